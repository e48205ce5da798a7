#![no_main]

linpoint::fuzz::target!(linpoint::catalogue::family("universal"));

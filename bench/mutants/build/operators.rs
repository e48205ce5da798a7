//! The ways to change code: cargo-mutants' operators, and the slips that concurrency adds.

use std::ops::Range;

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Block, Expr, ExprMethodCall, Lit, Signature, Stmt, UnOp};

const ORDERING: &str = "std::sync::atomic::Ordering";

/// Text to put around a range of a file.
pub struct Mutation {
    pub range: Range<usize>,
    pub before: String,
    pub after: String,
    pub line: usize,
    /// The function, the code and the change. Edits elsewhere in the file leave it as it is.
    pub name: String,
}

/// The mutations of one file, with switches numbered from `first`.
pub fn mutations(text: &str, first: usize) -> syn::Result<Vec<Mutation>> {
    let mut mutator = Mutator {
        text,
        first,
        function: None,
        found: Vec::new(),
    };
    mutator.visit_file(&syn::parse_file(text)?);
    Ok(mutator.found)
}

struct Mutator<'a> {
    text: &'a str,
    first: usize,
    /// The function that is being read. Code outside of one is constant, and can have no switch.
    function: Option<String>,
    found: Vec<Mutation>,
}

fn code(node: &impl ToTokens) -> String {
    node.to_token_stream().to_string()
}

impl Mutator<'_> {
    /// The switch of the next mutation.
    fn switch(&self) -> String {
        format!("crate::switch::is_on({})", self.first + self.found.len())
    }

    fn add(&mut self, node: &impl Spanned, change: &str, before: String, after: &str) {
        let Some(function) = &self.function else {
            return;
        };
        let range = node.span().byte_range();
        let words: Vec<&str> = self.text[range.clone()].split_whitespace().collect();
        let excerpt: String = words.join(" ").chars().take(60).collect();
        let name = format!("{function}: `{excerpt}` {change}");
        let namesakes = self
            .found
            .iter()
            .filter(|other| other.name.starts_with(&name));
        self.found.push(Mutation {
            range,
            before,
            after: after.to_owned(),
            line: node.span().start().line,
            name: match namesakes.count() {
                0 => name,
                earlier => format!("{name}, no. {}", earlier + 1),
            },
        });
    }

    fn replace(&mut self, expression: &impl Spanned, change: &str, mutant: &str) {
        let before = format!("(if {} {{ {mutant} }} else {{ ", self.switch());
        self.add(expression, change, before, " })");
    }

    fn read_function(&mut self, signature: &Signature, body: &Block) {
        if signature.constness.is_none() && signature.ident != "declaration" {
            self.function = Some(signature.ident.to_string());
            self.visit_block(body);
            self.function = None;
        }
    }

    /// `hoist` is the switch that has moved this statement up. The answer is that of the next one.
    fn change_statement(
        &mut self,
        statement: &Stmt,
        next: Option<&Stmt>,
        hoist: Option<String>,
    ) -> Option<String> {
        let mut next_hoist = None;
        if let Stmt::Expr(..) = statement
            && !code(statement).starts_with("mark")
            && let Some(write) = next.filter(|next| is_store(next))
        {
            let before = format!("if {} {{ {} }} ", self.switch(), code(write));
            next_hoist = Some(self.switch());
            self.add(statement, "comes after the next store", before, "");
        }
        if code(statement).starts_with("let _guard") {
            let after = format!(" let _guard = (!{}).then_some(_guard);", self.switch());
            self.add(statement, "is dropped at once", String::new(), &after);
        }
        if is_removable(statement) {
            let hoisted = hoist
                .map(|switch| format!("!{switch} && "))
                .unwrap_or_default();
            let before = format!("if {hoisted}!{} {{ ", self.switch());
            self.add(statement, "is left out", before, " }");
        }
        next_hoist
    }

    fn change_call(&mut self, call: &ExprMethodCall) {
        let method = call.method.to_string();
        let arguments: Vec<String> = call.args.iter().map(code).collect();
        let write = |value: &str| format!("cell.store({value}, {ORDERING}::SeqCst)");
        let rest = match (&method[..], &arguments[..]) {
            ("compare_exchange", [old, new, _, _]) => Some(format!(
                "if was == {old} {{ {}; Ok(was) }} else {{ Err(was) }}",
                write(new)
            )),
            ("swap", [new, ordering]) if is_ordering(ordering) => Some(write(new) + "; was"),
            ("fetch_add", [step, _]) => Some(write(&format!("was + {step}")) + "; was"),
            ("fetch_sub", [step, _]) => Some(write(&format!("was - {step}")) + "; was"),
            ("fetch_not", _) => Some(write("!was") + "; was"),
            _ => None,
        };
        if let Some(rest) = rest {
            let cell = code(&call.receiver);
            let split =
                format!("let cell = &{cell}; let was = cell.load({ORDERING}::SeqCst); {rest}");
            self.replace(call, "is a load and a store", &split);
        }
        if method == "notify_all" {
            self.replace(call, "wakes one", &(code(&call.receiver) + ".notify_one()"));
        }
        for argument in call
            .args
            .iter()
            .filter(|argument| is_ordering(&code(argument)))
        {
            let weaker = match (&method[..], code(argument).ends_with("SeqCst")) {
                _ if code(argument).ends_with("Relaxed") => &[][..],
                (_, false) => &["Relaxed"],
                ("load", true) => &["Relaxed", "Acquire"],
                ("store", true) => &["Relaxed", "Release"],
                (_, true) => &["Relaxed", "AcqRel"],
            };
            for ordering in weaker {
                let change = format!("of {}.{method} is {ordering}", last_name(&call.receiver));
                self.replace(argument, &change, &format!("{ORDERING}::{ordering}"));
            }
        }
    }

    fn change_expression(&mut self, expression: &Expr) {
        match expression {
            Expr::If(branch) if !code(&branch.cond).contains("let ") => {
                self.replace(&branch.cond, "is true", "true");
                self.replace(&branch.cond, "is false", "false");
            }
            Expr::Binary(binary) if !code(binary).contains("let ") => {
                let (left, right) = (code(&binary.left), code(&binary.right));
                for operator in neighbours(binary.op) {
                    let mutant = format!("({left}) {operator} ({right})");
                    self.replace(binary, &format!("has {operator}"), &mutant);
                }
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => {
                self.replace(unary, "has no !", &code(&unary.expr));
            }
            Expr::Lit(literal) => {
                let other = match &literal.lit {
                    Lit::Bool(flag) => (!flag.value).to_string(),
                    Lit::Int(number) if number.base10_digits() == "1" => "0".to_owned(),
                    Lit::Int(_) => "1".to_owned(),
                    _ => return,
                };
                self.replace(literal, &format!("is {other}"), &other);
            }
            Expr::MethodCall(call) => self.change_call(call),
            _ => {}
        }
    }
}

impl Visit<'_> for Mutator<'_> {
    fn visit_item_fn(&mut self, function: &syn::ItemFn) {
        self.read_function(&function.sig, &function.block);
    }

    fn visit_impl_item_fn(&mut self, function: &syn::ImplItemFn) {
        self.read_function(&function.sig, &function.block);
    }

    fn visit_block(&mut self, block: &Block) {
        let mut hoist = None;
        for (index, statement) in block.stmts.iter().enumerate() {
            hoist = self.change_statement(statement, block.stmts.get(index + 1), hoist);
            self.visit_stmt(statement);
        }
    }

    fn visit_expr(&mut self, expression: &Expr) {
        self.change_expression(expression);
        visit::visit_expr(self, expression);
    }
}

fn neighbours(operator: BinOp) -> &'static [&'static str] {
    match operator {
        BinOp::Eq(_) => &["!="],
        BinOp::Ne(_) => &["=="],
        BinOp::Lt(_) => &["<=", ">"],
        BinOp::Gt(_) => &[">=", "<"],
        BinOp::Le(_) => &["<", ">"],
        BinOp::Ge(_) => &[">", "<"],
        BinOp::And(_) => &["||"],
        BinOp::Or(_) => &["&&"],
        BinOp::Add(_) => &["-"],
        BinOp::Sub(_) | BinOp::Mul(_) => &["+"],
        BinOp::Div(_) => &["%"],
        BinOp::Rem(_) => &["/"],
        BinOp::BitAnd(_) => &["|"],
        BinOp::BitOr(_) => &["&"],
        BinOp::Shl(_) => &[">>"],
        BinOp::Shr(_) => &["<<"],
        _ => &[],
    }
}

fn is_ordering(code: &str) -> bool {
    let orderings = ["Relaxed", "Acquire", "Release", "AcqRel", "SeqCst"];
    orderings.contains(&code.trim_start_matches("Ordering :: "))
}

/// What a receiver is called: `next` for `self.seats[me].next`.
fn last_name(receiver: &Expr) -> String {
    match receiver {
        Expr::Field(field) => code(&field.member),
        Expr::Index(index) => last_name(&index.expr),
        other => code(other),
    }
}

fn is_store(statement: &Stmt) -> bool {
    matches!(statement, Stmt::Expr(Expr::MethodCall(call), _) if call.method == "store")
}

/// Whether the code still compiles without the statement. Marks and back-off are no part of an
/// algorithm.
fn is_removable(statement: &Stmt) -> bool {
    let text = code(statement);
    match statement {
        _ if text.starts_with("mark") || text.starts_with("backoff") => false,
        Stmt::Local(_) => text.starts_with("let _ ="),
        Stmt::Expr(Expr::Return(_) | Expr::Break(_) | Expr::Continue(_), _) => false,
        // It may give back what was moved.
        Stmt::Expr(Expr::Assign(assignment), _) => !matches!(
            (&*assignment.left, &*assignment.right),
            (Expr::Path(_), Expr::Path(_) | Expr::Field(_))
        ),
        Stmt::Expr(Expr::While(_) | Expr::ForLoop(_), _) | Stmt::Expr(_, Some(_)) => true,
        _ => false,
    }
}

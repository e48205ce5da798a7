// Filters the index. A subject stays if its name has every word of the filter.

const filter = document.getElementById("filter");
const surprises = document.getElementById("surprises");
const rows = [...document.querySelectorAll("[data-subject]")];

function apply() {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const name = row.dataset.subject.toLowerCase();
    const isNamed = words.every((word) => name.includes(word));
    row.hidden = !isNamed || (surprises.checked && !row.classList.contains("surprise"));
  }
  for (const family of document.querySelectorAll(".family")) {
    family.hidden = !family.querySelector("tbody tr:not([hidden])");
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").textContent = `Subjects shown: ${shown} of ${rows.length}.`;
}

filter.addEventListener("input", apply);
surprises.addEventListener("change", apply);
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && event.target !== filter) {
    event.preventDefault();
    filter.focus();
  }
});
window.addEventListener("pageshow", apply);
apply();

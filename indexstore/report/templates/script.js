for (const chart of document.querySelectorAll("[data-readings]")) {
  const { names, points } = JSON.parse(chart.dataset.readings);
  const cursor = chart.querySelector(".cursor");
  chart.addEventListener("pointermove", (event) => {
    const box = chart.getBoundingClientRect();
    const away = (point) => Math.abs(point[0] - (event.clientX - box.left) / box.width);
    const [place, date, ...values] = points.reduce((best, point) => (away(point) < away(best) ? point : best));
    cursor.firstChild.textContent = [date, ...values.map((value, n) => `${names[n]}  ${value}`)].join("\n");
    cursor.style.left = `${100 * place}%`;
    cursor.classList.toggle("flipped", place > 0.5);
    cursor.hidden = false;
  });
  chart.addEventListener("pointerleave", () => (cursor.hidden = true));
}
document.querySelector("input[type=search]")?.addEventListener("input", ({ target }) => {
  const words = target.value.toLowerCase().split(/\s+/);
  for (const group of document.querySelectorAll("tbody")) {
    const rows = [...group.querySelectorAll("[data-index]")];
    for (const row of rows) {
      const text = `${row.dataset.index} ${row.cells[0].textContent}`.toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    group.hidden = rows.every((row) => row.hidden);
  }
});

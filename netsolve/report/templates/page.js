"use strict";

const dataIn = (element) => JSON.parse(element.querySelector("script").textContent);

function makeSortable(table) {
  const words = new Intl.Collator(undefined, { numeric: true });
  table.tHead.querySelectorAll("th").forEach((header, column, headers) => {
    const sort = () => {
      const way = header.ariaSort === "ascending" ? -1 : 1;
      const numeric = header.classList.contains("number");
      const rows = [...table.tBodies[0].rows].map((row) => {
        const text = row.cells[column].textContent;
        return { row, key: numeric ? parseFloat(text) : text };
      });
      const blank = (each) => Number.isNaN(each.key);
      rows.sort((a, b) => blank(a) - blank(b) || way * (numeric ? a.key - b.key : words.compare(a.key, b.key)));
      const body = document.createElement("tbody");
      rows.forEach((each) => body.append(each.row));
      table.tBodies[0].replaceWith(body);
      headers.forEach((each) => each.removeAttribute("aria-sort"));
      header.ariaSort = way > 0 ? "ascending" : "descending";
    };
    header.addEventListener("click", sort);
    header.addEventListener("keydown", (event) => event.key === "Enter" && sort());
  });
}

function offerColours(drawing, colours) {
  drawing.querySelectorAll("input").forEach((input, chosen) =>
    input.addEventListener("change", () => {
      drawing.querySelectorAll(".pipe").forEach((pipe) => pipe.setAttribute("color", colours[chosen][pipe.dataset.detail]));
      drawing.querySelectorAll(".scale").forEach((scale, place) => (scale.hidden = place !== chosen));
      drawing.querySelectorAll("label").forEach((label, place) => label.classList.toggle("chosen", place === chosen));
    }),
  );
}

function showDetails(drawing, svg, details) {
  const box = drawing.querySelector(".details");
  svg.addEventListener("pointerleave", () => (box.hidden = true));
  svg.addEventListener("pointermove", (event) => {
    const owner = event.target.closest("[data-detail]");
    box.hidden = !owner || event.buttons > 0;
    if (box.hidden) return;
    box.textContent = details[owner.dataset.detail].join("\n");
    const frame = drawing.getBoundingClientRect();
    const x = event.clientX - frame.left;
    const below = event.clientY + box.offsetHeight + 14 < innerHeight;
    box.style.left = `${x + box.offsetWidth + 14 < frame.width ? x + 14 : Math.max(x - box.offsetWidth - 14, 0)}px`;
    box.style.top = `${event.clientY - frame.top + (below ? 14 : -box.offsetHeight - 14)}px`;
  });
}

function panAndZoom(drawing, svg) {
  const { width, height } = svg.viewBox.baseVal;
  const whole = { x: 0, y: 0, zoom: 1 };
  let view = whole;
  const show = (next) => {
    if (next.zoom !== view.zoom) {
      // Symbols grow a little at first, and then keep their size.
      svg.style.setProperty("--shrink", Math.min(1, 1.3 / next.zoom));
      svg.classList.toggle("zoomed", next.zoom > 1.3);
    }
    view = next;
    svg.setAttribute("viewBox", `${view.x} ${view.y} ${width / view.zoom} ${height / view.zoom}`);
  };
  const zoomAbout = (point, factor) => {
    const zoom = Math.min(view.zoom * factor, 500);
    const kept = view.zoom / zoom;
    show(zoom <= 1 ? whole : { x: point.x - (point.x - view.x) * kept, y: point.y - (point.y - view.y) * kept, zoom });
  };
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey && view.zoom === 1) return;  // the page is being scrolled
    event.preventDefault();
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    zoomAbout(point, event.deltaY < 0 ? 1.25 : 0.8);
  }, { passive: false });
  svg.addEventListener("pointermove", (event) => {
    if (event.buttons !== 1) return;
    const scale = svg.getScreenCTM().a;
    show({ x: view.x - event.movementX / scale, y: view.y - event.movementY / scale, zoom: view.zoom });
  });
  drawing.querySelectorAll("button").forEach((button) =>
    button.addEventListener("click", () => {
      const middle = { x: view.x + width / view.zoom / 2, y: view.y + height / view.zoom / 2 };
      zoomAbout(middle, Number(button.dataset.zoom));
    }),
  );
}

document.querySelectorAll("table.sortable").forEach(makeSortable);
document.querySelectorAll(".drawing").forEach((drawing) => {
  const { details, colours } = dataIn(drawing);
  const svg = drawing.querySelector("svg");
  offerColours(drawing, colours);
  showDetails(drawing, svg, details);
  panAndZoom(drawing, svg);
});

const charts = [...document.querySelectorAll(".chart")];
for (const chart of charts) {
  const { data, layout } = dataIn(chart.parentElement);
  chart.style.height = `${layout.height}px`;
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  Plotly.newPlot(chart, data, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
}

// A printer is not waited for, so charts are redrawn for paper before it starts.
const PAPER_WIDTH = 700;
addEventListener("beforeprint", () => charts.forEach((chart) => Plotly.relayout(chart, { width: PAPER_WIDTH })));
addEventListener("afterprint", () => charts.forEach((chart) => Plotly.relayout(chart, { width: null })));

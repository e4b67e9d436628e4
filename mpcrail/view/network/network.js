// Pan and zoom the map, name as many stations as fit, and say how what is picked became known.
const map = document.getElementById("map");
const [stations, sections, labels] = [".station", ".section", "text"].map((kind) => [...map.querySelectorAll(kind)]);
const places = labels.map((label) => ({ x: +label.getAttribute("x"), y: +label.getAttribute("y") }));
const answer = document.querySelector("#picked span");
const LABEL_PX = 11;
let view; // its middle, and pixels for each unit of the map
let picked = [];

function draw() {
  const { width, height } = map.getBoundingClientRect();
  const [left, top] = [view.x - width / view.scale / 2, view.y - height / view.scale / 2];
  map.setAttribute("viewBox", `${left} ${top} ${width / view.scale} ${height / view.scale}`);
  map.style.fontSize = `${LABEL_PX / view.scale}px`;
  const taken = [];
  for (const number of new Set([...picked, ...labels.keys()])) {
    const [x, y] = [(places[number].x - left) * view.scale, (places[number].y - top) * view.scale];
    const end = x + 0.6 * LABEL_PX * labels[number].textContent.length + 25;
    const inside = x > 0 && x < width && y > 0 && y < height;
    const fits = inside && !taken.some((box) => x < box.end && box.x < end && Math.abs(y - box.y) < 2.6 * LABEL_PX);
    labels[number].classList.toggle("shown", fits);
    if (fits) taken.push({ x, y, end });
  }
}

function frame(some, margin) {
  const { width, height } = map.getBoundingClientRect();
  const [[west, east], [north, south]] = ["x", "y"].map((axis) => {
    const values = some.map((place) => place[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const scale = Math.min((width - 110) / (east - west + margin), (height - 50) / (south - north + margin));
  view = { x: (west + east) / 2 + 35 / scale, y: (north + south) / 2, scale };
  draw();
}

function zoom(factor, about = view) {
  view = { x: about.x + (view.x - about.x) / factor, y: about.y + (view.y - about.y) / factor, scale: view.scale * factor };
  draw();
}

function pick(paths) {
  for (const path of map.querySelectorAll(".picked")) path.classList.remove("picked");
  for (const path of paths) path.classList.add("picked");
  if (paths.length) answer.textContent = paths[0].textContent;
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("#map path")) pick([target]);
  if (target.dataset.show) show(target.dataset.show.split(" "));
});
document.getElementById("search").onchange = ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  const names = [...target.list.options].map((option) => [option.value.toLowerCase(), option.dataset.key.toLowerCase()]);
  const found = [(name) => name === wanted, (name) => name.includes(wanted)]
    .map((fits) => names.findIndex((both) => both.some(fits)))
    .find((number) => number >= 0);
  if (found === undefined) answer.textContent = "No station has that name.";
  else if (wanted) show([String(found)]);
};

function show(numbers) {
  const between = sections.filter((path) => path.dataset.ends.split(" ").every((end) => numbers.includes(end)));
  picked = numbers.map(Number);
  pick(between.length ? between : [stations[picked[0]]]);
  frame(picked.map((number) => places[number]), 80);
  map.scrollIntoView({ block: "nearest" });
}

map.addEventListener("wheel", (event) => {
  event.preventDefault();
  const about = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  zoom(event.deltaY < 0 ? 1.25 : 0.8, about);
});
map.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
  if (!buttons) return;
  view = { ...view, x: view.x - movementX / view.scale, y: view.y - movementY / view.scale };
  draw();
});
document.getElementById("closer").onclick = () => zoom(1.6);
document.getElementById("farther").onclick = () => zoom(1 / 1.6);
document.getElementById("whole").onclick = () => frame(places, 1);
addEventListener("resize", draw);
frame(places, 1);

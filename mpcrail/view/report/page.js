// Draws the charts that Python defined, and feeds the diagram and the replay as the controls change.
// Stations and trains are numbers here. Their names reach the page only as text.

const byId = (id) => document.getElementById(id);
const specs = JSON.parse(byId("specs").textContent);
const railway = JSON.parse(byId("railway").textContent);
const views = (window.views = {});
const shown = railway && { controller: railway.shown, route: [], span: railway.span, train: -1 };

const EVENT_SPAN_S = 3600;
const PLATFORM_PX = 44;

async function draw(element) {
  const name = element.id;
  const isReplay = name === "ground" || name === "replay";
  const spec = isReplay ? replayPart(name) : structuredClone(specs[name]);
  const isMap = isReplay || name.startsWith("stations");
  const zoomed = zoomOf(views[name]);
  views[name]?.finalize();
  element.replaceChildren();
  spec.width = element.parentElement.clientWidth;
  spec.autosize = { type: "fit-x", contains: "padding", resize: name === "diagram" || name === "occupation" };
  if (isMap) spec.height = clamp(spec.width * railway.aspect, 110, isReplay ? 720 : 560);
  const isNarrow = document.body.clientWidth < 760;
  spec.config.legend.layout = { top: isNarrow ? { direction: "vertical", margin: 0 } : { margin: 16 } };
  if (isNarrow) spec.config.legend.columns = 3;
  const renderer = name === "diagram" || name === "occupation" || isReplay ? "canvas" : "svg";
  const view = (await vegaEmbed(element, spec, { actions: false, renderer })).view;
  for (const [signal, value] of zoomed) view.signal(signal, value);
  views[name] = await view.runAsync();
}

// The signals that say which part a chart shows, to give back when it is drawn anew.
function zoomOf(view) {
  const isZoom = (name) => ["span", "zoom_begins", "zoom_start", "zoom_east", "zoom_north"].includes(name);
  return Object.entries(view?.getState({ signals: isZoom, data: () => false, recurse: false }).signals ?? {});
}

// The file is named after the chart's title, and made at the click: by mouse or by keyboard.
async function save({ dataset, value: kind }) {
  const view = views[dataset.save];
  const title = view.scenegraph().root.items[0].items.find((mark) => mark.role === "title")?.items[0].items[0].items[0].text;
  const link = document.createElement("a");
  link.href = await view.toImageURL(kind, kind === "png" ? 3 : 1);
  link.download = `${[title ?? dataset.save].flat().join(" ").replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 100)}.${kind}`;
  link.click();
}

// The replay is drawn twice, one over the other, so that a frame need not paint the network again.
function replayPart(name) {
  const spec = structuredClone(specs.replay);
  if (name === "ground") {
    spec.datasets.names = spec.datasets.closures = [];
    Object.assign(spec.config.legend, { labelOpacity: 0, titleOpacity: 0 });
  } else {
    spec.background = "transparent";
    spec.params.find((param) => param.name === "ground").value = 0;
  }
  return spec;
}

async function drawAll() {
  for (const element of document.querySelectorAll(".chart")) await draw(element);
  if (railway) {
    views.replay.addSignalListener("zoom", (_, { east = null, north = null }) => {
      views.ground.runAsync(null, (view) => view.signal("zoom_east", east).signal("zoom_north", north));
    });
    await Promise.all([showRoute(shown.route), showController()]);
  }
  document.body.dataset.ready = "yes";
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

// `keeps` gets a row's place in the columns.
function rowsOf(table, keeps) {
  const columns = Object.entries(table);
  const rows = [];
  for (let row = 0; row < table.train.length; row++) {
    if (keeps(row)) rows.push(Object.fromEntries(columns.map(([name, values]) => [name, values[row]])));
  }
  return rows;
}

// Those of the controller shown.
function runs(keeps) {
  return rowsOf({ ...railway.planned, ...railway.controllers[shown.controller].delays }, keeps);
}

function showController() {
  for (const part of document.querySelectorAll("[data-controller]")) {
    part.hidden = Number(part.dataset.controller) !== shown.controller;
  }
  return Promise.all([fillDiagram().runAsync(), showTime(), railway.stays && showStation()]);
}

// The diagram

const sections = new Map();
for (const [one, other, seconds, length] of railway?.sections ?? []) {
  for (const [from, to] of [[one, other], [other, one]]) {
    sections.set(from, (sections.get(from) ?? new Map()).set(to, { seconds, length }));
  }
}

// Dijkstra's algorithm. Without a way, it gives no stations.
function quickestRoute(from, to) {
  if (sections.get(from)?.has(to)) return [from, to];
  const open = new Map([[from, { seconds: 0, route: [from] }]]);
  const done = new Set();
  while (open.size) {
    const [here, way] = [...open].reduce((best, next) => (next[1].seconds < best[1].seconds ? next : best));
    if (here === to) return way.route;
    open.delete(here);
    done.add(here);
    for (const [next, section] of sections.get(here) ?? []) {
      const seconds = way.seconds + section.seconds;
      if (!done.has(next) && seconds < (open.get(next)?.seconds ?? Infinity)) {
        open.set(next, { seconds, route: [...way.route, next] });
      }
    }
  }
  return [];
}

function runsOnRoute() {
  const { origin, destination } = railway.planned;
  const stations = new Set(shown.route);
  return runs((run) => stations.has(origin[run]) && stations.has(destination[run]));
}

function fillDiagram() {
  const marks = structuredClone(railway.controllers[shown.controller].marks);
  views.diagram.signal("controller", railway.controllers[shown.controller].name).signal("found", shown.train);
  return views.diagram.data("runs", runsOnRoute()).data("marks", marks);
}

function showRoute(route) {
  byId("no-route").hidden = route.length > 1;
  if (route.length < 2) return;
  shown.route = route;
  byId("from").value = route[0];
  byId("to").value = route.at(-1);
  let along = 0;
  const positions = route.map((to, place) => (along += place && sections.get(route[place - 1]).get(to).length));
  fillDiagram().signal("route", route).signal("positions", positions).height(clamp(28 * route.length, 340, 720));
  const [first, last] = shown.span;
  const onRoute = runsOnRoute();
  if (onRoute.some((run) => run.arrival > first && run.departure < last)) return showSpan(first, last);
  const begins = onRoute.reduce((least, run) => Math.min(least, run.departure), Infinity);
  return showSpan(begins, begins + last - first);
}

function showSpan(first, last) {
  shown.span = [first, last];
  return views.diagram.signal("span", shown.span).signal("zoom_begins", null).runAsync();
}

function keepSpan() {
  shown.span = views.diagram.scale("x").domain().map((date) => date / 1000);
}

function zoom(factor) {
  keepSpan();
  const middle = (shown.span[0] + shown.span[1]) / 2;
  const half = clamp((factor * (shown.span[1] - shown.span[0])) / 2, 60, railway.extent[1] - railway.extent[0]);
  showSpan(middle - half, middle + half);
}

function showEvent({ time, route }) {
  byId("line").value = "";
  byId("now").value = time;
  shown.span = [time - EVENT_SPAN_S / 2, Number(time) + EVENT_SPAN_S / 2];
  showRoute(route.split(",").map(Number));
  showTime();
  byId("paths").scrollIntoView();
}

// The search. A whole name wins over a part of one, and a station over a train.

function search(text) {
  const wanted = text.trim().toLowerCase();
  shown.train = -1;
  byId("not-found").hidden = true;
  if (!wanted) return fillDiagram().runAsync();
  for (const fits of [(name) => name === wanted, (name) => name.includes(wanted)]) {
    const [station, train] = [railway.stations, railway.trains].map((names) => names.findIndex((name) => fits(name.toLowerCase())));
    if (station >= 0) return findStation(station);
    if (train >= 0) return findTrain(train);
  }
  byId("not-found").hidden = false;
}

// Its way, until it would come to a station again.
function findTrain(train) {
  const own = runs((run) => railway.planned.train[run] === train);
  const way = [own[0].origin, ...own.flatMap((run) => quickestRoute(run.origin, run.destination).slice(1))];
  const again = way.findIndex((station, place) => way.indexOf(station) < place);
  shown.train = train;
  shown.span = [own[0].departure - 600, own.at(-1).arrival + own.at(-1).arrival_delay + 600];
  byId("line").value = "";
  byId("now").value = own[0].departure + own[0].departure_delay;
  showRoute(again < 0 ? way : way.slice(0, again));
  showTime();
}

// The longest line that calls there, as far as five stations each way.
function findStation(station) {
  const neighbour = [...(sections.get(station)?.keys() ?? [])].slice(0, 1);
  const line = railway.lines.filter((one) => one.includes(station)).sort((one, other) => other.length - one.length)[0];
  const place = line?.indexOf(station);
  keepSpan();
  byId("line").value = "";
  showRoute(line ? line.slice(Math.max(place - 5, 0), place + 6) : [station, ...neighbour]);
  if (railway.stays?.platforms[station]) {
    byId("station").value = station;
    showStation();
  }
}

// The occupation diagram. It keeps its time, unless the station has no train then.

function showStation() {
  const station = Number(byId("station").value);
  const platforms = railway.stays.platforms[station];
  const there = (table) => rowsOf(table, (row) => table.station[row] === station);
  const planned = there(railway.stays.planned);
  const view = views.occupation;
  const [first, last] = view.scale("x").domain().map((date) => date / 1000);
  if (planned.length && !planned.some((stay) => stay.start + stay.length > first && stay.start < last)) {
    const begins = planned.reduce((least, stay) => Math.min(least, stay.start), Infinity) - 120;
    view.signal("span", [begins, begins + last - first]).signal("zoom_begins", null);
  }
  view.signal("controller", railway.controllers[shown.controller].name);
  view.data("planned", planned).data("stays", there(railway.stays.actual[shown.controller]));
  return view.signal("station", station).signal("resources", platforms).height(PLATFORM_PX * platforms.length).runAsync();
}

// The replay. Vega gets only the runs under way, so a frame costs the same for an hour as for a day.

function showTime() {
  const now = byId("now").valueAsNumber;
  const { departure, onward } = railway.planned;
  const { departure_delay, onward_delay, cancelled = [] } = railway.controllers[shown.controller].delays;
  const underWay = runs(
    (run) => !cancelled[run] && departure[run] + departure_delay[run] <= now && now < onward[run] + onward_delay[run],
  );
  byId("clock").value = new Date(1000 * now).toISOString().slice(11, 19);
  byId("under-way").textContent = `Trains under way: ${underWay.length}.`;
  return views.replay.data("runs", underWay).signal("now", now).runAsync();
}

let playing = null;

function togglePlay() {
  const slider = byId("now");
  const turn = (playing = playing ? null : {});
  byId("play").textContent = playing ? "Pause" : "Play";
  if (playing && slider.value === slider.max) slider.value = slider.min;
  let before = performance.now();
  async function frame() {
    if (playing !== turn) return;
    const passed = Math.min(performance.now() - before, 500) / 1000;
    const seconds = Math.floor(passed * byId("speed").value);
    if (seconds) before = performance.now();
    slider.valueAsNumber += seconds;
    await showTime();
    if (slider.value === slider.max && playing === turn) togglePlay();
    else requestAnimationFrame(frame);
  }
  if (playing) frame();
}

function connectControls() {
  const chosenLine = () => railway.lines[byId("line").value];
  shown.route = chosenLine();
  byId("controllers").onchange = (event) => {
    shown.controller = Number(event.target.value);
    showController();
  };
  byId("line").onchange = () => {
    keepSpan();
    showRoute(chosenLine());
  };
  byId("from").onchange = byId("to").onchange = () => {
    keepSpan();
    byId("line").value = "";
    showRoute(quickestRoute(Number(byId("from").value), Number(byId("to").value)));
  };
  byId("names").replaceChildren(...[...railway.stations, ...railway.trains].map((name) => new Option("", name)));
  byId("search").onchange = byId("search").form.onsubmit = (event) => {
    event.preventDefault();
    search(byId("search").value);
  };
  byId("zoom-in").onclick = () => zoom(0.5);
  byId("zoom-out").onclick = () => zoom(2);
  byId("zoom-all").onclick = () => showSpan(railway.extent[0] - 120, railway.extent[1] + 120);
  if (railway.stays) byId("station").onchange = showStation;
  byId("now").oninput = showTime;
  byId("play").onclick = togglePlay;
  for (const button of document.querySelectorAll("button.time")) button.onclick = () => showEvent(button.dataset);
}

function redrawOnResize() {
  let width = document.body.clientWidth;
  let drawing = Promise.resolve();
  addEventListener("resize", () => {
    drawing = drawing.then(() => {
      if (width === document.body.clientWidth) return;
      width = document.body.clientWidth;
      if (railway) keepSpan();
      return drawAll();
    });
  });
}

for (const button of document.querySelectorAll("[data-save]")) button.onclick = () => save(button);
if (railway) connectControls();
await drawAll();
redrawOnResize();

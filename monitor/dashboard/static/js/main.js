// Ask for the state, draw it, ask again. The page keeps nothing, so it cannot grow.

import { showBench } from "./bench.js";
import { showCab } from "./cab.js";
import { find, setAttribute, setText } from "./dom.js";
import { showFleet } from "./fleet.js";
import { linkTo, readRoute } from "./route.js";
import { fetchState } from "./server.js";
import { chime, soundAlerts } from "./sound.js";
import { atAGlance, judge, showVerdict } from "./verdict.js";

const VIEWS = { cab: showCab, bench: showBench, fleet: showFleet };
const RETRY_MS = 1000;

let visit = 0;

/** Follow the address until it changes. */
async function follow() {
  const thisVisit = ++visit;
  const { view, vehicle } = readRoute();
  const complete = view === "fleet" || Boolean(vehicle);
  let wasWatched = false;
  for (let paced = false; ; paced = true) {
    const state = await fetchState(complete ? view : "fleet", vehicle, paced);
    if (thisVisit !== visit) return;
    if (!complete && state.vehicles?.length) return choose(view, state.vehicles);

    const verdict = judge(state);
    const watched = verdict?.tone !== "silent";
    if (wasWatched && !watched) chime("silent");
    wasWatched = watched;
    if (state.sounding) soundAlerts(state.sounding);
    show(view ?? "cab", vehicle, state, verdict);
    if (state.server_lost) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/** Fill in what the address leaves open: a lone vehicle opens in the cab, several as a fleet. */
function choose(view, vehicles) {
  const several = !view && vehicles.length > 1;
  location.replace(several ? linkTo("fleet") : linkTo(view ?? "cab", vehicles[0].name));
}

function show(view, vehicle, state, verdict) {
  for (const link of document.querySelectorAll("nav a")) {
    const name = link.dataset.view;
    setAttribute(link, "href", linkTo(name, vehicle));
    setAttribute(link, "aria-current", name === view ? "page" : null);
    setAttribute(find(`#${name}`), "hidden", name === view ? null : "");
  }
  const whose = view === "fleet" ? "" : vehicle;
  const driver = state.summary?.driver;
  setText(find("#vehicle-name"), whose);
  setText(find("#driver-name"), driver === "default" ? "" : driver);
  setText(find("title"), [verdict?.title, whose, "wakeful"].filter(Boolean).join(" · "));
  showVerdict(find(`#${view}`), view === "cab" && verdict ? atAGlance(verdict) : verdict);
  VIEWS[view](state);
}

// A fault in drawing must not leave the last level on the screen.
function followOrOwnUp() {
  follow().catch((error) => {
    const { view, vehicle } = readRoute();
    const state = { server_lost: true };
    setTimeout(followOrOwnUp, RETRY_MS);
    reportError(error);
    show(view ?? "cab", vehicle, state, judge(state));
  });
}

addEventListener("hashchange", followOrOwnUp);
followOrOwnUp();

// The list of past jobs.

import { callJson } from "./api.js";
import { byId, element, say, table } from "./dom.js";
import { moment } from "./format.js";

const PAGE = 10;
const REFRESH_MS = 3000;

let pages = 1;
let latest = 0;
let timer, drawn;

export const jobLink = (id) => `#${new URLSearchParams({ job: id })}`;

export const linkedJob = () => new URLSearchParams(location.hash.slice(1)).get("job");

export const isActive = ({ status }) => status === "queued" || status === "running";

export async function refreshHistory() {
  const turn = ++latest;
  clearTimeout(timer);
  const { jobs = [], more = false, problem } = await newestJobs().catch((problem) => ({ problem }));
  if (turn !== latest) return;
  say(byId("history-note"), problem?.message ?? (jobs.length ? null : "No jobs yet."));
  byId("older").hidden = !more;
  draw(jobs);
  if (problem?.transient || jobs.some(isActive)) timer = setTimeout(refreshHistory, REFRESH_MS);
}

export function showOlderJobs() {
  pages += 1;
  return refreshHistory();
}

async function newestJobs() {
  const jobs = [];
  let cursor = null;
  for (let page = 0; page < pages && (cursor || !page); page++) {
    const reply = await callJson(`jobs?${new URLSearchParams({ limit: PAGE, ...(cursor && { cursor }) })}`);
    jobs.push(...reply.items);
    cursor = reply.next_cursor;
  }
  return { jobs, more: Boolean(cursor) };
}

function draw(jobs) {
  // An unchanged list is left alone, so that it keeps the keyboard's focus.
  const state = JSON.stringify([linkedJob(), jobs.map(({ id, status }) => [id, status])]);
  if (state === drawn) return;
  drawn = state;
  const link = ({ id, name }) =>
    element("a", { href: jobLink(id), ariaCurrent: String(id === linkedJob()) }, name || id);
  const list = table(jobs, [
    { title: "Job", text: true, cell: link },
    { title: "Submitted", cell: ({ created_at }) => moment(created_at) },
    { title: "Status", cell: ({ status }) => element("span", { className: `status ${status}` }, status) },
  ]);
  byId("jobs").replaceChildren(list);
}

// Choosing market data, and seeing how it was read.

import { upload } from "./api.js";
import { byId, describe, element, say, showWarnings } from "./dom.js";
import { clearErrors, markErrors } from "./field-errors.js";
import { field } from "./fields.js";
import { counted } from "./format.js";

const KINDS = {
  prices: "prices",
  returns: "returns (0.01 is 1%)",
  percent: "percent returns",
  gross: "gross returns (1.01)",
  log: "log returns",
  log_percent: "log returns in percent",
};
const LAYOUTS = {
  wide: "a column per asset",
  long: "a row per date and asset",
  per_asset: "a table per asset",
};
const DATE_ORDERS = { dmy: "day, month, year", mdy: "month, day, year", ymd: "year, month, day" };

const detected = (choices) => ({ choices: { "": "detect", ...choices } });
const plain = (...values) => Object.fromEntries(values.map((value) => [value, value]));

// Labelled with the API's names, as the service's messages use those.
const OPTIONS = {
  kind: detected(KINDS),
  field: {},
  layout: detected(LAYOUTS),
  date_order: detected(DATE_ORDERS),
  date_column: {},
  asset_column: {},
  decimal: detected(plain("point", "comma")),
  separator: detected(plain("comma", "semicolon", "tab", "pipe", "space")),
  encoding: {},
  sheet: {},
  table: { hint: "1" },
  max_gap: { hint: "5" },
  on_gap: {
    wide: true,
    choices: { "": "leave the asset out", drop_periods: "leave the periods out", refuse: "refuse the file" },
  },
};

export class DatasetPanel {
  dataset = null;
  /** Resolves when the latest reading has ended, well or not. */
  settled = Promise.resolve();
  #files = [];
  #turn = 0;
  #onChange;
  #form = byId("reading-form");

  constructor({ onFiles, onChange }) {
    this.#onChange = onChange;
    const options = Object.entries(OPTIONS).map(([name, more]) =>
      field({ name, label: name, hint: "detect", ...more }),
    );
    this.#form.append(...options);
    this.#form.addEventListener("change", () => this.read());
    byId("choose").addEventListener("click", () => byId("file").click());
    byId("file").addEventListener("change", ({ target }) => {
      if (target.files.length) onFiles([...target.files]);
      target.value = ""; // so that the same file, mended, can be chosen again
    });
    acceptDrops(onFiles);
  }

  choose(files) {
    // One file's options would silently misread the next.
    if (this.#files.length) this.#form.reset();
    this.#files = files;
    this.read();
  }

  read() {
    if (this.#files.length) this.settled = this.#read(++this.#turn);
  }

  async #read(turn) {
    this.#set(null);
    clearErrors(this.#form);
    say(byId("data-error"), null);
    byId("reading").hidden = false;
    const options = new URLSearchParams([...new FormData(this.#form)].filter(([, value]) => value.trim()));
    const { dataset, problem } = await upload(this.#files, options).then(
      (dataset) => ({ dataset }),
      (problem) => ({ problem }),
    );
    if (turn !== this.#turn) return;
    byId("reading").hidden = true;
    if (dataset) return this.#set(dataset);
    const faults = problem.errors
      .map(({ pointer, detail }) => [this.#form.elements.namedItem(pointer.split("/").pop()), detail])
      .filter(([control]) => control);
    markErrors(faults);
    say(
      byId("data-error"),
      faults.length ? "The file was not read: see the marked option." : problem.message,
    );
  }

  #set(dataset) {
    this.dataset = dataset;
    byId("dataset").hidden = !dataset;
    if (dataset) showDataset(dataset);
    this.#onChange();
  }
}

/** Anywhere on the page, since a browser would leave the page to open a file dropped beside the target. */
function acceptDrops(onFiles) {
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    byId("drop").classList.add("over");
  });
  addEventListener("dragleave", () => byId("drop").classList.remove("over"));
  addEventListener("drop", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    byId("drop").classList.remove("over");
    onFiles([...event.dataTransfer.files]);
  });
}

function showDataset(dataset) {
  const { dialect, frequency, filled, dropped_assets, dropped_rows } = dataset;
  const joined = (...parts) => parts.filter(Boolean).join(", ");
  const known = !["unknown", "irregular"].includes(frequency);
  const rows = dropped_rows.reduce((count, { rows }) => count + rows.length, 0);
  byId("dataset-name").textContent = dataset.name ?? "Dataset";
  describe(byId("dataset-facts"), [
    [
      "Size",
      joined(
        counted(dataset.asset_count, "asset"),
        counted(dataset.periods, known ? `${frequency} return` : "return"),
      ),
    ],
    ["Dates", dataset.start && `${dataset.start} to ${dataset.end}`],
    [
      "Read as",
      joined(KINDS[dataset.kind], dataset.field && `from "${dataset.field}"`, LAYOUTS[dataset.layout]),
    ],
    [
      "File",
      joined(
        dialect.format,
        dialect.sheet && `sheet "${dialect.sheet}"`,
        dialect.encoding,
        dialect.decimal && `decimal ${dialect.decimal}`,
        dialect.date_order && `dates ${dialect.date_order}`,
      ),
    ],
    [
      "Left out",
      folded(
        counted(dropped_assets.length, "asset"),
        dropped_assets,
        ({ asset, reason }) => `${asset}: ${reason}`,
      ),
    ],
    [
      "Skipped",
      folded(counted(rows, "row"), dropped_rows, ({ rows, reason }) => `${reason}: ${rows.join(", ")}`),
    ],
    [
      "Filled",
      folded(
        counted(filled.length, "asset"),
        filled,
        ({ asset, count, dates }) => `${asset} (${count}): ${dates.join(", ")}`,
      ),
    ],
    ["Assets", folded("Show the names", [dataset.assets], (assets) => assets.join(", "))],
  ]);
  showWarnings(byId("dataset-warnings"), dataset.warnings);
}

function folded(title, items, line) {
  if (!items.length) return null;
  const lines = element("div", { className: "names" }, ...items.map((item) => element("p", {}, line(item))));
  return element("details", {}, element("summary", {}, title), lines);
}

// What the two charts share.

import { shortPercent } from "./format.js";

const style = getComputedStyle(document.documentElement);

export const colour = (name) => style.getPropertyValue(`--${name}`).trim();

Chart.defaults.font.family = style.fontFamily;
Chart.defaults.color = colour("muted");
Chart.defaults.borderColor = colour("grid");
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.plugins.tooltip.backgroundColor = colour("ink");
Chart.defaults.plugins.tooltip.padding = 10;

export const axisTitle = (text) => ({ display: true, text, color: colour("ink"), font: { weight: 500 } });

export const percentTicks = { callback: shortPercent, maxTicksLimit: 9, maxRotation: 0, autoSkipPadding: 16 };

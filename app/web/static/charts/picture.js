// A chart as a PNG that stands alone: with a title, a legend and a background.

import { element } from "../dom.js";
import { colour, font, shorten } from "./pen.js";

const MARGIN = 20;
const LINE = 22;

/** `legend` holds [colour name, text] pairs. */
export function picture(chart, title, subtitle, legend) {
  const { width, height, ctx } = chart.plot;
  const canvas = element("canvas");
  const context = canvas.getContext("2d");
  const top = MARGIN + 2 * LINE;
  const entries = placeEntries(context, legend, width, top + height + LINE / 2);
  const size = [width + 2 * MARGIN, (entries.at(-1)?.y ?? top + height) + MARGIN];
  Object.assign(canvas, { width: size[0] * uPlot.pxRatio, height: size[1] * uPlot.pxRatio });
  context.scale(uPlot.pxRatio, uPlot.pxRatio);
  Object.assign(context, { fillStyle: colour("surface"), textBaseline: "middle" }).fillRect(0, 0, ...size);
  context.drawImage(ctx.canvas, MARGIN, top, width, height);
  const write = (text, x, y, face, name) => {
    Object.assign(context, { font: face, fillStyle: colour(name) }).fillText(shorten(context, text, width), x, y);
  };
  write(title, MARGIN, MARGIN + 4, font(15, 600), "ink");
  write(subtitle, MARGIN, MARGIN + 4 + LINE, font(12), "muted");
  for (const { name, text, x, y } of entries) {
    Object.assign(context, { fillStyle: colour(name), strokeStyle: colour("faint") }).fillRect(x, y - 6, 12, 12);
    context.strokeRect(x, y - 6, 12, 12);
    write(text, x + 18, y, font(12), "muted");
  }
  return new Promise((resolve) => canvas.toBlob(resolve));
}

function placeEntries(context, legend, width, y) {
  context.font = font(12);
  let x = 0;
  return legend.map(([name, text]) => {
    const length = context.measureText(text).width + 36;
    if (x && x + length > width) [x, y] = [0, y + LINE];
    x += length;
    return { name, text, x: MARGIN + x - length, y };
  });
}

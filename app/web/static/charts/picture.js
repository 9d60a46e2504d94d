// A chart as a PNG that stands alone: with a title, a caption, a legend and a background.

import { element } from "../dom.js";
import { colour, font, shorten } from "./pen.js";

const MARGIN = 20;
const LINE = 20;

/** `legend` holds [colour name, text] pairs. */
export function picture(chart, title, caption, legend) {
  const { width, height, ctx } = chart.plot;
  const canvas = element("canvas");
  const context = canvas.getContext("2d");
  const words = flow(context, caption.trim().split(" "), 3.5, width, MARGIN + LINE + 6);
  const top = words.at(-1).y + LINE;
  const entries = flow(
    context,
    legend.map(([, text]) => text),
    36,
    width,
    top + height + LINE / 2,
  );
  const size = [width + 2 * MARGIN, (entries.at(-1)?.y ?? top + height) + MARGIN];
  Object.assign(canvas, { width: size[0] * uPlot.pxRatio, height: size[1] * uPlot.pxRatio });
  context.scale(uPlot.pxRatio, uPlot.pxRatio);
  Object.assign(context, { fillStyle: colour("surface"), textBaseline: "middle" }).fillRect(0, 0, ...size);
  context.drawImage(ctx.canvas, MARGIN, top, width, height);
  const write = (text, x, y, face = font(12), name = "muted") => {
    Object.assign(context, { font: face, fillStyle: colour(name) }).fillText(shorten(context, text, width), x, y);
  };
  write(title, MARGIN, MARGIN + 4, font(15, 600), "ink");
  for (const { text, x, y } of words) write(text, x, y);
  entries.forEach(({ text, x, y }, index) => {
    Object.assign(context, { fillStyle: colour(legend[index][0]), strokeStyle: colour("faint") });
    context.fillRect(x, y - 6, 12, 12);
    context.strokeRect(x, y - 6, 12, 12);
    write(text, x + 18, y);
  });
  return new Promise((resolve) => canvas.toBlob(resolve));
}

/** Places texts in lines of `width`, from `y` downward, each with `room` beside it. */
function flow(context, texts, room, width, y) {
  context.font = font(12);
  let x = 0;
  return texts.map((text) => {
    const length = context.measureText(text).width + room;
    if (x && x + length > width) [x, y] = [0, y + LINE];
    x += length;
    return { text, x: MARGIN + x - length, y };
  });
}

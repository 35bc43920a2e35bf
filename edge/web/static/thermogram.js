// A picture in temperatures, with its scale and the region that is read.

import { extent, legend, linearTicks } from "./chart.js";
import { drawing, svg } from "./dom.js";

// Lightness rises throughout, so the picture also reads without colour.
const STOPS = [[8, 8, 24], [70, 20, 110], [170, 45, 95], [240, 120, 35], [250, 205, 70], [255, 255, 225]];
const NO_TEMPERATURE = [128, 128, 128];
const SCALE_PX = 70;

function colour(fraction) {
  const at = Math.min(Math.max(fraction, 0), 0.9999) * (STOPS.length - 1);
  const [from, to] = STOPS.slice(Math.floor(at));
  return from.map((part, index) => part + (to[index] - part) * (at % 1));
}

function painted(rows, low, high) {
  const [width, height] = [rows[0].length, rows.length];
  const pixels = new ImageData(width, height);
  rows.flat().forEach((value, index) => pixels.data.set(
    [...(value === null ? NO_TEMPERATURE : colour((value - low) / (high - low))), 255], 4 * index));
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas.toDataURL();
}

export function thermogram({ celsius, region }) {
  const [low, high] = extent(celsius.flat(), 0);
  const picture = painted(celsius, low, high);
  const ramp = painted(Array.from({ length: 64 }, (_, index) => [63 - index]), 0, 63);
  const draw = (room) => {
    const zoom = Math.max(Math.min((room - SCALE_PX) / celsius[0].length, 400 / celsius.length), 0);
    const [width, height, top] = [zoom * celsius[0].length, zoom * celsius.length, 20];
    const image = (href, x, wide) =>
      svg("image", { href, x, y: top, width: wide, height, preserveAspectRatio: "none" });
    const label = `Thermogram from ${low.toFixed(1)} to ${high.toFixed(1)} °C`;
    return svg("svg", { width: room, height: height + top + 6, role: "img", "aria-label": label },
      image(picture, 0, width), image(ramp, width + 10, 12),
      svg("rect", { class: "region", x: region.x * zoom, y: top + region.y * zoom,
        width: Math.max(region.width * zoom, 3), height: Math.max(region.height * zoom, 3) }),
      svg("text", { x: width + 10, y: 12 }, "°C"),
      linearTicks(low, high, height / 50).map(([at, text]) => {
        const y = top + (height * (high - at)) / (high - low);
        return [svg("path", { class: "axis", d: `M${width + 22} ${y}h4` }),
          svg("text", { x: width + 29, y: y + 4 }, text)];
      }));
  };
  return [drawing(draw), legend(["region", "the region that is read"])];
}

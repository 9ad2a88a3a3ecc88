import { figure, svg } from "./elements.js";

const [width, height, left, top, bottom] = [540, 150, 48, 16, 20];

// ceiling returns a round number that is at least value.
function ceiling(value) {
  const unit = 10 ** Math.floor(Math.log10(value || 1));
  return unit * [1, 2, 4, 6, 8, 10].find((step) => step * unit >= value);
}

// chart draws series of {hue, points: [{age, value}]}, and a mark for each {age, leader}.
// A point whose value is null leaves a gap.
export function chart(label, series, elections) {
  const points = series.flatMap((s) => s.points);
  const span = Math.min(300, 60 * Math.ceil(Math.max(1, ...points.map((p) => p.age)) / 60));
  const most = ceiling(Math.max(0, ...points.map((p) => p.value)));
  const x = (age) => width - 1 - (age / span) * (width - 1 - left);
  const y = (value) => height - bottom - (value / most) * (height - bottom - top);
  const text = (x, y, anchor, words) => svg("text", { class: "quiet", x, y, "text-anchor": anchor }, words);

  const drawing = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  for (const value of [0, most / 2, most]) {
    drawing.append(svg("path", { class: "grid", d: `M${left} ${y(value)}H${width}` }), text(left - 6, y(value) + 4, "end", figure(value)));
  }
  drawing.append(text(left, height - 4, "start", `${span / 60} min ago`), text(width, height - 4, "end", "now"));
  for (const { age, leader } of elections.filter((e) => e.age <= span && e.leader)) {
    drawing.append(svg("path", { class: "election", d: `M${x(age)} ${top - 3}V${y(0)}` }), text(x(age), top - 6, "end", `${leader} leads`));
  }
  for (const { hue, points } of series) {
    const shown = points.filter((p) => p.age <= span && p.value !== null);
    const steps = shown.map((p, i) => `${i > 0 && shown[i - 1].age - p.age < 2.5 ? "L" : "M"}${x(p.age)} ${y(p.value)}h0`);
    drawing.append(svg("path", { class: `series ${hue}`, d: steps.join("") }));
  }
  return drawing;
}

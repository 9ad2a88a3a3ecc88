import { chart } from "./chart.js";
import { duration, figure, html, note, table } from "./elements.js";
import { waitGraph } from "./waits.js";

const [pollMillis, patienceMillis, hues, httpOffset] = [1000, 4000, 6, 4];

const show = (id, ...content) => document.getElementById(id).replaceChildren(...content);

// histories keeps each node's seconds by this page's clock, so that they outlast the node.
const histories = new Map();

function historyOf({ name, activity }) {
  const now = performance.now() / 1000;
  const fresh = (activity?.history ?? []).map((second) => ({ ...second, end: now - second.age }));
  const earlier = (histories.get(name) ?? []).filter((s) => s.end > now - 300 && s.end < (fresh[0]?.end ?? now) - 0.5);
  histories.set(name, [...earlier, ...fresh]);
  return histories.get(name).map((second) => ({ ...second, age: now - second.end }));
}

function judge(nodes) {
  const leader = nodes.filter((n) => n.role === "leader").sort((a, b) => b.term - a.term)[0];
  const others = nodes.filter((n) => n !== leader && n.role !== "follower").map((n) => `${n.name} is ${n.role}`);
  if (!leader) return ["bad", `No leader: ${others.join(", ") || "an election is due"}`];
  return others.length > 0 ? ["warn", `${leader.name} leads; ${others.join(", ")}`] : ["good", `${leader.name} leads, and every node serves`];
}

function showVerdict(mood, words) {
  show("verdict", html("span", { class: mood }, words));
  document.title = `Redoubt: ${words}`;
}

function nodeRow(node) {
  const mood = { leader: "good", follower: "", unreachable: "bad" }[node.role] ?? "warn";
  const address = node.address.match(/^([\w.:[\]-]+):(\d+)$/);
  const name = address ? html("a", { href: `http://${address[1]}:${Number(address[2]) + httpOffset}/console/` }, node.name) : node.name;
  const figures = node.error ? ["–", "–", "–", "–"] :
    [node.role === "leader" ? "–" : duration(node.lagSeconds), figure(Math.round(node.history.at(-1)?.statements ?? 0)), node.term, node.version];
  return [
    [html("span", { class: `swatch ${node.hue}` }), name], html("span", { class: mood, title: node.error }, node.role),
    node.voter ? "yes" : "no", node.address, ...figures,
  ];
}

function deadlockRow({ node, age, parties }) {
  const sides = parties.map((p) => html("p", {},
    html("span", { class: p.victim ? "bad" : "quiet" }, `${p.connection}${p.victim ? " rolled back" : ""} `), html("code", {}, p.statement)));
  return [duration(age), node, sides];
}

// The counts come as strings, since they may not fit a number.
function statementRow({ node, database, text, count, totalTime, maxTime, rowsExamined }) {
  return [
    duration(totalTime), figure(Number(count)), duration(totalTime / count), duration(maxTime), figure(rowsExamined / count),
    node, database, text ? html("code", {}, text) : "All that found the table of digests full",
  ];
}

function render(survey) {
  const nodes = survey.nodes.map((node, i) => ({ ...node, hue: `hue${i % hues}`, history: historyOf(node) }));
  const own = nodes.find((n) => n.name === survey.surveyor)?.history ?? [];
  const elections = own.filter((second, i) => i > 0 && second.leader !== own[i - 1].leader);
  const series = (value) => nodes.map(({ hue, history }) => ({ hue, points: history.map((s) => ({ age: s.age, value: value(s) })) }));
  const gather = (list) => nodes.flatMap((n) => (n.activity?.[list] ?? []).map((item) => ({ ...item, node: n.name })));
  const graphs = nodes.filter((n) => n.activity?.waits.length > 0).map(waitGraph);

  showVerdict(...judge(nodes));
  show("surveyor", `as seen from ${survey.surveyor}`);
  show("nodes", table(["Node", "Role", "Votes", "Address", "Lag", "Statements/s", "Term", "Version"], nodes.map(nodeRow)));
  show("throughput", chart("Statements a second on each node", series((s) => s.statements), elections));
  show("latency", chart("Mean latency on each node", series((s) => (s.statements > 0 ? s.meanLatency * 1000 : null)), elections));
  show("waits", ...(graphs.length > 0 ? graphs : [note("Nobody is waiting for a lock.")]));
  show("statements", table(["Total", "Runs", "Mean", "Longest", "Rows read a run", "Node", "Database", "Statement"],
    gather("statements").sort((a, b) => b.totalTime - a.totalTime).slice(0, 10).map(statementRow), "None has run."));
  show("deadlocks", table(["Age", "Node", "Connections and their statements"],
    gather("deadlocks").sort((a, b) => a.age - b.age).slice(0, 10).map(deadlockRow), "None."));
  show("views", table(["Age", "Node", "Connection"],
    gather("views").sort((a, b) => b.age - a.age).slice(0, 10).map((v) => [duration(v.age), v.node, v.connection]), "None is open."));
  show("elections", table(["Age", "Leader"],
    elections.slice(-10).reverse().map((e) => [duration(e.age), e.leader || "none"]), "None in the last five minutes."));
}

async function poll() {
  let survey;
  try {
    // A relative address would inherit a password in the page's own, which fetch refuses.
    const response = await fetch(`${location.origin}${location.pathname}survey`, { signal: AbortSignal.timeout(patienceMillis) });
    if (!response.ok) throw new Error(response.statusText);
    survey = await response.json();
  } catch (failure) {
    showVerdict("bad", `This node does not answer (${failure.message}). Click another node's name to watch from there.`);
  }
  setTimeout(poll, pollMillis);
  document.querySelector("main").classList.toggle("stale", !survey);
  if (survey) render(survey);
}

poll();

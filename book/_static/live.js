// The plants and the Brownian bugs, simulated exactly and drawn as they go.
// Any <div class="live-simulation" data-kind="plants" (or "bugs")> becomes one.
"use strict";

const live = (() => {
  // ---- The process, on the unit torus ------------------------------------------------

  const wrap = (x) => x - Math.floor(x);
  const squaredDistance = (p, q) => {
    const x = Math.abs(p.x - q.x), y = Math.abs(p.y - q.y);
    return Math.min(x, 1 - x) ** 2 + Math.min(y, 1 - y) ** 2;
  };

  // A Gaussian cut at `cut` scales keeps this share of its mass.
  const kept = (cut) => 1 - Math.exp(-cut * cut / 2);

  function gaussian(scale, cut) {
    const peak = 1 / (2 * Math.PI * scale ** 2 * kept(cut));
    const shape = (squared) =>
      squared < (cut * scale) ** 2 ? Math.exp(-squared / (2 * scale ** 2)) : 0;
    return { peak, shape };
  }

  const topHat = (radius) => ({
    peak: 1 / (Math.PI * radius ** 2),
    shape: (squared) => (squared < radius ** 2 ? 1 : 0),
  });

  class Process {
    constructor(model, count, random = Math.random) {
      Object.assign(this, { model, random, time: 0 });
      this.living = Array.from({ length: count }, (_, family) => (
        { x: random(), y: random(), seen: 0, family }));
    }

    // Take a Gaussian step, whose length is at most `cut` scales.
    move(who, scale, cut) {
      const length = scale * Math.sqrt(-2 * Math.log(1 - this.random() * kept(cut)));
      const angle = 2 * Math.PI * this.random();
      who.x = wrap(who.x + length * Math.cos(angle));
      who.y = wrap(who.y + length * Math.sin(angle));
    }

    // A bug diffuses only when it is looked at, in one exact step.
    look(who) {
      const variance = 2 * this.model.diffusivity * (this.time - who.seen);
      if (variance > 0) this.move(who, Math.sqrt(variance), Infinity);
      who.seen = this.time;
      return who;
    }

    pick() { return Math.floor(this.random() * this.living.length); }

    // Thinning: propose each pair at the kernel's peak rate, and accept by its shape.
    advance(until) {
      const { birth, death, crowding, competition, dispersal } = this.model;
      const living = this.living;
      while (living.length > 0) {
        const each = birth + death + crowding * competition.peak * living.length;
        this.time -= Math.log(1 - this.random()) / (each * living.length);
        if (this.time > until) break;
        const index = this.pick(), who = living[index], spot = each * this.random();
        if (spot < birth) {
          const child = { ...this.look(who) };
          if (dispersal) this.move(child, dispersal, 3);
          living.push(child);
        } else if (spot < birth + death || this.kills(living[this.pick()], who)) {
          living[index] = living[living.length - 1];
          living.pop();
        }
      }
      this.time = until;
      living.forEach((who) => this.look(who));
    }

    kills(rival, victim) {
      if (rival === victim) return false;
      const squared = squaredDistance(this.look(rival), this.look(victim));
      return this.random() < this.model.competition.shape(squared);
    }

    pairCorrelation(reach, rings) {
      const n = this.living.length, pairs = new Array(rings).fill(0), width = reach / rings;
      for (let i = 0; i < n; i++) {
        for (let j = 0; j < i; j++) {
          const squared = squaredDistance(this.living[i], this.living[j]);
          if (squared < reach * reach) pairs[Math.floor(Math.sqrt(squared) / width)] += 2;
        }
      }
      const area = (ring) => Math.PI * width ** 2 * (2 * ring + 1);
      return pairs.map((count, ring) => (n > 1 ? count / (n * (n - 1) * area(ring)) : 0));
    }
  }

  // ---- The two models, with their sliders and the papers' cases ----------------------

  const KINDS = {
    plants: {
      start: 20, speed: 8, span: 100,
      sliders: {
        sm: { label: "dispersal scale", min: 0.01, max: 0.15, step: 0.005 },
        sw: { label: "competition scale", min: 0.015, max: 0.15, step: 0.005 },
      },
      presets: {
        "b: clumps": { sm: 0.02, sw: 0.12 },
        "a: both wide": { sm: 0.12, sw: 0.12 },
        "c: even spacing": { sm: 0.12, sw: 0.02 },
        "d: both short": { sm: 0.04, sw: 0.04 },
        "e: both very short": { sm: 0.02, sw: 0.02 },
      },
      model: ({ sm, sw }) => ({
        birth: 0.4, death: 0.2, crowding: 0.001, diffusivity: 0,
        competition: gaussian(sw, 3), dispersal: sm,
      }),
    },
    bugs: {
      start: 500, speed: 4, span: 100, families: true,
      sliders: {
        aStar: { label: "a* (high is slow diffusion)", min: 1, max: 64, step: 1 },
        familySize: { label: "family size b/ν₀", min: 1, max: 30, step: 1 },
        death: { label: "death rate d/b", min: 0, max: 0.5, step: 0.05 },
      },
      presets: {
        "a* = 16": { aStar: 16, familySize: 20, death: 0 },
        "a* = 1": { aStar: 1, familySize: 20, death: 0 },
        "a* = 4": { aStar: 4, familySize: 20, death: 0 },
        "a* = 64": { aStar: 64, familySize: 20, death: 0 },
        "Gaussian, a* = 20": { aStar: 20, familySize: 20, death: 0, smooth: true },
        "d/b = 0.4": { aStar: 20, familySize: 20, death: 0.4 },
      },
      model: ({ aStar, familySize, death, smooth }) => ({
        birth: 1, death, crowding: Math.PI * 0.01 / familySize, dispersal: 0,
        diffusivity: (0.1 / aStar) ** 2,
        competition: smooth ? gaussian(0.05, Infinity) : topHat(0.1),
      }),
    },
  };

  function meanField({ birth, death, crowding }, density, elapsed) {
    const capacity = (birth - death) / crowding;
    return capacity / (1 + (capacity / density - 1) * Math.exp((death - birth) * elapsed));
  }

  // ---- Drawing, in units of a 300 by 300 canvas --------------------------------------

  const SIZE = 300, REACH = 0.3, RINGS = 30;
  const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333"];

  function drawMap(pen, living, families) {
    pen.clearRect(0, 0, SIZE, SIZE);
    for (const { x, y, family } of living) {
      pen.fillStyle = COLOURS[families ? family % COLOURS.length : 2];
      pen.beginPath();
      pen.arc(SIZE * x, SIZE * (1 - y), families ? 1.6 : 2.6, 0, 2 * Math.PI);
      pen.fill();
    }
    pen.strokeStyle = "#888";
    pen.strokeRect(0, 0, SIZE, SIZE);
  }

  // A curve and its dotted reference, in the upper (0) or lower (1) half of a canvas.
  function drawGraph(pen, half, { title, note, across, from, to, curve, reference }) {
    const left = 38, right = SIZE - 14, top = half * 150 + 24, bottom = top + 100;
    const highest = Math.max(...[...curve, ...reference].map(([, y]) => y));
    const unit = 10 ** Math.floor(Math.log10(highest * 1.05));
    const ceiling = Math.ceil(highest * 1.05 / unit) * unit;
    const line = (points, colour, dashes) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth: 1.4 }).setLineDash(dashes);
      pen.beginPath();
      for (const [x, y] of points) {
        pen.lineTo(left + (right - left) * (x - from) / (to - from), bottom - 100 * y / ceiling);
      }
      pen.stroke();
    };
    const text = (words, x, y, textAlign) =>
      Object.assign(pen, { textAlign, fillStyle: "#222", font: "11px sans-serif" })
        .fillText(words, x, y);
    line([[from, ceiling], [from, 0], [to, 0]], "#888", []);
    line(reference, "#000", [2, 3]);
    line(curve, COLOURS[0], []);
    text(title, 6, top - 10, "left");
    text(`dotted: ${note}`, right, top - 10, "right");
    text(+ceiling.toPrecision(2), left - 4, top + 6, "right");
    text(0, left - 4, bottom, "right");
    text(+from.toFixed(0), left, bottom + 13, "center");
    text(to > 1 ? to.toFixed(0) : to, right, bottom + 13, "center");
    text(across, (left + right) / 2, bottom + 13, "center");
  }

  // ---- The controls, and the animation -----------------------------------------------

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  function addCanvas(parent, description) {
    const canvas = add(parent, "canvas", { width: 2 * SIZE, height: 2 * SIZE });
    Object.assign(canvas, { role: "img", ariaLabel: description });
    const pen = canvas.getContext("2d");
    pen.scale(2, 2);
    return pen;
  }

  function mount(box) {
    const kind = KINDS[box.dataset.kind];
    let settings, process, history, correlation, lastFrame, visible = false, frame = 0;
    let paused = matchMedia("(prefers-reduced-motion: reduce)").matches;

    box.replaceChildren();
    box.addEventListener("keydown", (event) => event.stopPropagation());
    const buttons = add(box, "div", { className: "buttons" });
    const button = (textContent, onclick) => add(buttons, "button", { textContent, onclick });
    const pause = button("", () => { paused = !paused; schedule(); });
    button("Reset", reset);
    const presets = Object.keys(kind.presets).sort().map((name) => button(name, () => choose(name)));
    const controls = add(box, "div", { className: "controls" });
    const inputs = Object.entries(kind.sliders).map(([name, { label, ...range }]) => {
      const row = add(controls, "label");
      add(row, "span", { textContent: label });
      const input = add(row, "input", { type: "range", name, ...range });
      add(row, "output");
      input.oninput = () => {
        settings[name] = Number(input.value);
        process.model = kind.model(settings);
        show(null);
      };
      return input;
    });
    const panels = add(box, "div", { className: "panels" });
    const map = addCanvas(panels, "A map of the individuals");
    const graphs = addCanvas(panels, "Graphs of the population and its pair correlation");
    const status = add(box, "p", { className: "status" });

    function show(preset) {
      presets.forEach((each) => { each.ariaPressed = each.textContent === preset; });
      for (const input of inputs) {
        input.value = input.nextElementSibling.textContent = settings[input.name];
      }
    }

    function choose(preset) {
      settings = { ...kind.presets[preset] };
      show(preset);
      reset();
    }

    function reset() {
      process = new Process(kind.model(settings), kind.start);
      history = [{ time: 0, count: kind.start, expected: kind.start }];
      correlation = process.pairCorrelation(REACH, RINGS);
      draw();
      schedule();
    }

    function draw() {
      const { time, living } = process, from = Math.max(0, time - kind.span);
      drawMap(map, living, kind.families);
      graphs.clearRect(0, 0, SIZE, SIZE);
      drawGraph(graphs, 0, {
        title: "population", note: "mean field", across: "time", from, to: from + kind.span,
        curve: history.map((past) => [past.time, past.count]),
        reference: history.map((past) => [past.time, past.expected]),
      });
      drawGraph(graphs, 1, {
        title: "pair correlation g(r)", note: "random", across: "distance r", from: 0, to: REACH,
        curve: correlation.map((g, ring) => [(ring + 0.5) * REACH / RINGS, g]),
        reference: [[0, 1], [REACH, 1]],
      });
      status.textContent = `Time ${time.toFixed(1)}: ` + (living.length
        ? `${living.length} alive, where the mean field has ${history.at(-1).expected.toFixed(0)}.`
        : "extinct. Press Reset to try again.");
    }

    function step(now) {
      const elapsed = kind.speed * Math.min((now - (lastFrame ?? now)) / 1000, 0.05);
      lastFrame = now;
      process.advance(process.time + elapsed);
      const expected = meanField(process.model, history.at(-1).expected, elapsed);
      history.push({ time: process.time, count: process.living.length, expected });
      while (history[0].time < process.time - kind.span) history.shift();
      // One snapshot is noisy, so the curve remembers about the last second.
      const weight = 1 - Math.exp(-elapsed / kind.speed);
      correlation = process.pairCorrelation(REACH, RINGS)
        .map((g, ring) => correlation[ring] + weight * (g - correlation[ring]));
      draw();
      frame = process.living.length ? requestAnimationFrame(step) : 0;
    }

    function schedule() {
      cancelAnimationFrame(frame);
      lastFrame = undefined;
      pause.textContent = paused ? "Play" : "Pause";
      if (visible && !paused) frame = requestAnimationFrame(step);
    }

    choose(Object.keys(kind.presets)[0]);
    new IntersectionObserver((changes) => {
      visible = changes.at(-1).isIntersecting;
      schedule();
    }).observe(box);
    // On paper, show a pattern that has had time to form.
    addEventListener("beforeprint", () => {
      while (process.time < 40) {
        lastFrame = 0;
        step(50);
        cancelAnimationFrame(frame);
      }
      schedule();
    });
  }

  document.addEventListener("DOMContentLoaded", () =>
    document.querySelectorAll(".live-simulation").forEach(mount));
  return { Process, KINDS };
})();

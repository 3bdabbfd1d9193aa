/* Charts on the replay's clock. Each is a row of steps of equal width, with NaN where there is no sample. */

/**
 * @typedef {{label: string, colour: string, values: number[]}} Curve
 * @typedef {{title: string, step: number, curves: Curve[], ticks: number[], logarithmic?: boolean,
 *     format: (value: number) => string}} ChartSpec
 */

const MARGIN = {left: 54, right: 12, top: 12, bottom: 20};
const SHARE_TICKS = [0, 0.5, 1];

class Chart {
    /** @param {ChartSpec} spec @param {number} duration @param {(time: number) => void} seek */
    constructor(spec, duration, seek) {
        this.spec = spec;
        this.duration = duration;
        this.plot = {width: 0, height: 0};
        this.canvas = document.createElement("canvas");
        this.readings = spec.curves.map(() => element("b", ""));
        const keys = spec.curves.map((curve, at) =>
            legendKey("span", curve.colour, curve.label + " ", this.readings[at]));
        this.card = element("div", "card chart", element("h2", "", spec.title), element("p", "", ...keys),
            element("div", "", this.canvas));
        this.canvas.onpointerdown = this.canvas.onpointermove = event => {
            if (event.buttons)
                seek((event.offsetX - MARGIN.left) / this.plot.width * duration);
        };
    }

    /** @param {number} time */
    xOf(time) {
        return MARGIN.left + Math.min(1, time / this.duration) * this.plot.width;
    }

    /** @param {number} value */
    yOf(value) {
        const {ticks, logarithmic} = this.spec, scale = logarithmic ? Math.log : Number;
        const low = ticks[0], high = ticks[ticks.length - 1];
        const share = (scale(Math.max(value, low)) - scale(low)) / (scale(high) - scale(low));
        return MARGIN.top + (1 - share) * this.plot.height;
    }

    /** @param {CanvasRenderingContext2D} context */
    drawAxes(context) {
        context.textAlign = "right";
        for (const value of this.spec.ticks) {
            context.fillStyle = COLOURS.line;
            context.fillRect(MARGIN.left, Math.round(this.yOf(value)), this.plot.width, 1);
            context.fillStyle = COLOURS.dim;
            context.fillText(this.spec.format(value), MARGIN.left - 6, this.yOf(value) + 4);
        }
        context.textAlign = "center";
        for (let time = 0, step = roundStep(this.duration / 6); time < this.duration * 0.98; time += step)
            context.fillText(formatWith(time, " s"), this.xOf(time), this.yOf(0) + 15);
    }

    /** @param {CanvasRenderingContext2D} context @param {Curve} curve @param {boolean} filled */
    drawCurve(context, {values, colour}, filled) {
        const line = new Path2D(), area = new Path2D();
        values.forEach((value, at) => {
            if (!Number.isFinite(value))
                return;
            const left = this.xOf(at * this.spec.step), right = this.xOf((at + 1) * this.spec.step);
            line[Number.isFinite(values[at - 1]) ? "lineTo" : "moveTo"](left, this.yOf(value));
            line.lineTo(right, this.yOf(value));
            area.rect(left, this.yOf(value), right - left, this.yOf(0) - this.yOf(value));
        });
        Object.assign(context, {strokeStyle: colour, fillStyle: colour + "22", lineWidth: filled ? 1.6 : 1});
        if (filled)
            context.fill(area);
        context.stroke(line);
    }

    /** @param {number} time */
    draw(time) {
        const context = freshContext(this.canvas), curves = this.spec.curves;
        this.plot = {
            width: this.canvas.clientWidth - MARGIN.left - MARGIN.right,
            height: this.canvas.clientHeight - MARGIN.top - MARGIN.bottom,
        };
        this.drawAxes(context);
        for (let at = curves.length - 1; at >= 0; at--)
            this.drawCurve(context, curves[at], at === 0);
        context.fillStyle = COLOURS.text;
        context.fillRect(Math.round(this.xOf(time)), MARGIN.top - 4, 1, this.plot.height + 4);
    }

    /** @param {number} time */
    showReadings(time) {
        const {curves, step, format} = this.spec, index = Math.floor(time * (1 - 1e-9) / step);
        curves.forEach((curve, at) => this.readings[at].textContent = format(curve.values[index]));
    }
}

/** The powers of ten that span the values.
 * @param {number[]} values */
function decades(values) {
    const logs = values.length ? values.map(Math.log10) : [0], first = Math.floor(Math.min(...logs));
    return Array.from({length: Math.floor(Math.max(...logs)) - first + 2}, (_, at) => 10 ** (first + at));
}

/** @param {Run} run @returns {ChartSpec[]} */
function trafficCharts(run) {
    const packets = run.data.packets;
    const sent = packets ? packets.bins.reduce((sum, bin) => sum + bin[0], 0) : 0;
    if (!packets || !sent)
        return [];
    /* Wide enough that a step's share means something. */
    const wanted = run.duration / clamp(sent / 10, 20, 120);
    const merged = 2 ** Math.max(0, Math.ceil(Math.log2(wanted / packets.bin_s))), step = merged * packets.bin_s;
    const steps = Array.from({length: Math.ceil(run.duration / step)}, (_, at) =>
        packets.bins.slice(at * merged, (at + 1) * merged).reduce((sum, bin) =>
            [sum[0] + bin[0], sum[1] + bin[1], sum[2] + bin[2], Math.max(sum[3], bin[3])], [0, 0, 0, 0]));
    const latencies = steps.flatMap(s => [s[2] / s[1], s[3]]).filter(ms => ms > 0);
    return [{
        title: "Delivery", step, ticks: SHARE_TICKS, format: formatShare,
        curves: [{label: "of the packets sent then", colour: COLOURS.good, values: steps.map(s => s[1] / s[0])}],
    }, {
        title: "Latency", step, ticks: decades(latencies), logarithmic: true, format: formatLatency,
        curves: [
            {label: "mean", colour: COLOURS.accent, values: steps.map(s => s[2] / s[1])},
            {label: "greatest", colour: COLOURS.warning, values: steps.map(s => s[1] ? s[3] : NaN)},
        ],
    }];
}

/** @param {Run} run @returns {ChartSpec[]} */
function connectivityCharts(run) {
    if (!run.data.links)
        return [];
    const step = run.linkInterval * Math.ceil(run.duration / 200 / run.linkInterval);
    const steps = Array.from({length: Math.ceil(run.duration / step)}, (_, at) => run.connectivityAt(at * step));
    return [{
        title: "Connectivity", step, ticks: SHARE_TICKS, format: formatShare,
        curves: [
            {label: "in the largest group", colour: COLOURS.violet, values: steps.map(s => s.largest)},
            {label: "alone", colour: COLOURS.bad, values: steps.map(s => s.alone)},
        ],
    }];
}

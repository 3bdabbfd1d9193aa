"use strict";
/* The page's scripts share one scope; mk/assets.mk gives their order. This one has the small helpers. */

const COLOURS = {
    text: "#e6ecf7", dim: "#93a1bd", line: "#24304a", accent: "#5cc8ff", good: "#4ade9d", bad: "#ff6b7d",
    warning: "#ffb454", violet: "#b79cff", path: "#ffe45c",
};
const FONT = "11px system-ui, sans-serif";
const WHOLE = new Intl.NumberFormat("en-US", {maximumFractionDigits: 0});
const THREE_DIGITS = new Intl.NumberFormat("en-US", {maximumSignificantDigits: 3});

/** @param {string} id */
function byId(id) {
    return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

/**
 * Strings among the children stay text.
 * @param {string} tag
 * @param {string} classes
 * @param {(Node | string)[]} children
 */
function element(tag, classes, ...children) {
    const made = document.createElement(tag);
    made.className = classes;
    made.append(...children);
    return made;
}

/** A legend's entry.
 * @param {string} tag @param {string} colour @param {(Node | string)[]} children */
function legendKey(tag, colour, ...children) {
    const key = element(tag, "key", ...children);
    key.style.setProperty("--key", colour);
    return key;
}

/** Three significant digits, or a whole number.
 * @param {number | null} value */
function formatNumber(value) {
    if (value === null || !Number.isFinite(value))
        return "–";
    return (Math.abs(value) >= 100 ? WHOLE : THREE_DIGITS).format(value);
}

/** @param {number | null} value @param {string} unit */
function formatWith(value, unit) {
    return value === null || !Number.isFinite(value) ? "–" : formatNumber(value) + unit;
}

/** Never rounds a loss away.
 * @param {number | null} share */
function formatShare(share) {
    return formatWith(share === null ? null : share < 1 ? Math.min(99.9, 100 * share) : 100, "%");
}

/** @param {number | null} ms */
function formatLatency(ms) {
    return ms !== null && ms >= 1000 ? formatWith(ms / 1000, " s") : formatWith(ms, " ms");
}

/** @param {number | null} bps */
function formatRate(bps) {
    if (bps === null || bps < 1e3)
        return formatWith(bps, " bit/s");
    return bps < 1e6 ? formatWith(bps / 1e3, " kbit/s") : formatWith(bps / 1e6, " Mbit/s");
}

/** @param {number} value @param {number} least @param {number} most */
function clamp(value, least, most) {
    return Math.max(least, Math.min(most, value));
}

/** The least of 1, 2, 5, 10 and so on that is no smaller.
 * @param {number} value */
function roundStep(value) {
    const power = 10 ** Math.floor(Math.log10(value));
    return power * ([1, 2, 5].find(factor => factor * power >= value) || 10);
}

/** The index of the last item that is at most `limit`, or -1.
 * @param {number[]} sorted @param {number} limit */
function lastAtMost(sorted, limit) {
    let low = -1, high = sorted.length - 1;
    while (low < high) {
        const middle = (low + high + 1) >> 1;
        if (sorted[middle] <= limit)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

/** Clears a canvas for drawing in CSS pixels.
 * @param {HTMLCanvasElement} canvas */
function freshContext(canvas) {
    const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    const width = Math.round(canvas.clientWidth * devicePixelRatio);
    const height = Math.round(canvas.clientHeight * devicePixelRatio);
    if (canvas.width !== width || canvas.height !== height)
        Object.assign(canvas, {width, height});
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    context.font = FONT;
    context.lineJoin = "round";
    return context;
}

/* A camera that orbits the swarm, and the gestures that steer it. Axes are east, north, up. */

/** @typedef {{x: number, y: number, scale: number}} Spot  on the canvas; pixels to a metre there, 0 if unseen */

/** In radii of the scene. */
const EYE_DISTANCE = 3.2;

class Camera {
    /** @param {HTMLCanvasElement} canvas @param {Point} low @param {Point} high @param {() => void} changed */
    constructor(canvas, low, high, changed) {
        this.canvas = canvas;
        this.centre = low.map((value, axis) => (value + high[axis]) / 2);
        this.radius = Math.hypot(...low.map((value, axis) => high[axis] - value)) / 2;
        this.corners = [0, 1, 2, 3, 4, 5, 6, 7].map(bits =>
            /** @type {Point} */ (low.map((value, axis) => bits >> axis & 1 ? high[axis] : value)));
        this.view = Camera.home();
        this.lens = {sinYaw: 0, cosYaw: 1, sinPitch: 0, cosPitch: 1, focal: 1, x: 0, y: 0};
        this.listen(changed);
    }

    static home() {
        return {yaw: -0.3, pitch: 0.58, zoom: 1, panX: 0, panY: 0};
    }

    /** @param {number} yaw @param {number} pitch */
    turn(yaw, pitch) {
        this.view.yaw += yaw;
        this.view.pitch = clamp(this.view.pitch + pitch, 0, Math.PI / 2);
    }

    /** @param {number} factor */
    zoom(factor) {
        const view = this.view, zoom = clamp(view.zoom * factor, 0.2, 200);
        view.panX *= zoom / view.zoom;
        view.panY *= zoom / view.zoom;
        view.zoom = zoom;
    }

    /** @param {() => void} changed */
    listen(changed) {
        const canvas = this.canvas;
        let last = {clientX: 0, clientY: 0};
        canvas.onpointerdown = event => {
            last = event;
            if (event.isTrusted)
                canvas.setPointerCapture(event.pointerId);
        };
        canvas.onpointermove = event => {
            if (!event.buttons)
                return;
            const x = event.clientX - last.clientX, y = event.clientY - last.clientY;
            last = event;
            if (event.shiftKey || event.buttons > 1)
                Object.assign(this.view, {panX: this.view.panX + x, panY: this.view.panY + y});
            else
                this.turn(x / 200, y / 200);
            changed();
        };
        canvas.onwheel = event => {
            event.preventDefault();
            this.zoom(Math.exp(-clamp(event.deltaY, -100, 100) / 500));
            changed();
        };
        canvas.ondblclick = () => {
            this.view = Camera.home();
            changed();
        };
        canvas.onkeydown = event => {
            const turns = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
            const turn = new Map(Object.entries(turns)).get(event.key);
            if (turn)
                this.turn(turn[0] / 10, turn[1] / 10);
            else if (["+", "=", "-"].includes(event.key) && !event.ctrlKey && !event.metaKey)
                this.zoom(event.key === "-" ? 0.8 : 1.25);
            else
                return;
            event.preventDefault();
            changed();
        };
    }

    /** @param {{yaw: number, pitch: number}} view */
    aim({yaw, pitch}) {
        this.lens = {sinYaw: Math.sin(yaw), cosYaw: Math.cos(yaw), sinPitch: Math.sin(pitch),
            cosPitch: Math.cos(pitch), focal: 1, x: 0, y: 0};
    }

    /** Call before each frame. The home view fills the canvas; turning away from it keeps the scale. */
    focus() {
        this.aim(Camera.home());
        const spots = this.corners.map(corner => this.project(corner));
        const xs = spots.map(spot => spot.x), ys = spots.map(spot => spot.y);
        const left = Math.min(...xs), right = Math.max(...xs), top = Math.min(...ys), bottom = Math.max(...ys);
        const width = this.canvas.clientWidth, height = this.canvas.clientHeight;
        const focal = this.view.zoom * Math.min(0.96 * width / (right - left), 0.92 * height / (bottom - top));
        this.aim(this.view);
        Object.assign(this.lens, {
            focal,
            x: width / 2 - focal * (left + right) / 2 + this.view.panX,
            y: height / 2 - focal * (top + bottom) / 2 + this.view.panY,
        });
    }

    /** @param {Point} point @returns {Spot} */
    project(point) {
        const lens = this.lens;
        const east = point[0] - this.centre[0], north = point[1] - this.centre[1], up = point[2] - this.centre[2];
        const across = east * lens.cosYaw - north * lens.sinYaw, away = east * lens.sinYaw + north * lens.cosYaw;
        const depth = EYE_DISTANCE * this.radius + away * lens.cosPitch - up * lens.sinPitch;
        const scale = depth > 0.05 * this.radius ? lens.focal / depth : 0;
        return {x: lens.x + across * scale, y: lens.y - (away * lens.sinPitch + up * lens.cosPitch) * scale, scale};
    }
}

// One frame of the timeline.

class Drawing {
  constructor({ canvas, pen, axis, at, low, high, lit, width, height }) {
    Object.assign(this, { pen, axis, at, low, high, lit, width, height });
    this.scale = width / (high - low);
    this.style = getComputedStyle(canvas);
    this.colours = {};
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${this.style.fontFamily}`;
    pen.textBaseline = "middle";
  }

  colour(name) {
    return (this.colours[name] ??= this.style.getPropertyValue(`--${name}`));
  }

  x(position) {
    return GUTTER + (position - this.low) * this.scale;
  }

  /** Return a row's [x, y, width, height], cut to what is in view; null if none of it is. */
  box(extent, row, top, height) {
    if (extent.end[row] < this.low || extent.start[row] > this.high) return null;
    const left = this.x(Math.max(extent.start[row], this.low));
    return [left, top, Math.max(this.x(Math.min(extent.end[row], this.high)) - left, 1), height];
  }

  acquisitionBox(image) {
    const height = 4 + ((ACQUISITION_HEIGHT - 14) * images.priority[image]) / MAX_PRIORITY;
    return this.box(this.at.images, image, ACQUISITION_HEIGHT - LANE_PADDING - height, height);
  }

  laneBox(extent, row, windowRow) {
    return this.box(extent, row, laneTop(windows.lane[windowRow]) + LANE_PADDING, LANE_HEIGHT - 2 * LANE_PADDING);
  }

  fill(box, colour) {
    if (!box) return;
    this.pen.fillStyle = colour;
    this.pen.fillRect(...box);
  }

  /** Write a text, shortened to a width if need be. */
  write(text, x, y, colour, align, room = 1000) {
    let shown = text;
    // Ids often differ only at the end, so the middle gives way.
    const letters = Array.from(text);
    for (let kept = Math.min(letters.length, 60) - 1; kept > 0 && this.pen.measureText(shown).width > room; kept--) {
      shown = [...letters.slice(0, kept >> 1), "…", ...letters.slice((kept >> 1) - kept)].join("");
    }
    this.pen.fillStyle = colour;
    this.pen.textAlign = align;
    this.pen.fillText(shown, x, y);
  }

  paint() {
    this.grid();
    this.pen.beginPath();
    this.pen.rect(GUTTER - 2, 0, this.width + 4, this.height);
    this.pen.clip();
    this.pen.globalAlpha = this.lit?.image === undefined ? 1 : 0.5;
    this.acquisitions();
    this.contacts();
    this.pen.globalAlpha = 1;
    this.pen.strokeStyle = this.colour("lit");
    this.pen.lineWidth = 1.5;
    if (this.lit?.image !== undefined) this.lightImage(this.lit.image);
    else if (this.lit) this.lightWindow(this.lit.window);
  }

  grid() {
    const [line, soft, ink] = ["line", "soft", "ink"].map((name) => this.colour(name));
    const bottom = laneTop(plan.lanes.length);
    this.write("Acquisitions", 0, ACQUISITION_HEIGHT / 2 - 7, ink, "left");
    this.write("by priority", 0, ACQUISITION_HEIGHT / 2 + 9, soft, "left");
    plan.lanes.forEach((name, lane) => {
      this.write(name, 0, laneTop(lane) + LANE_HEIGHT / 2, ink, "left", GUTTER - 10);
      this.fill([0, laneTop(lane), GUTTER + this.width, 1], line);
    });
    this.fill([0, bottom, GUTTER + this.width, 1], line);
    if (plan.iso) this.write("UTC", 0, bottom + 14, soft, "left");

    const ticks = this.axis.ticks(this.low, this.high, 96 / this.scale);
    ticks.forEach((time, index) => {
      const x = Math.round(this.x(this.axis.position(time)));
      this.fill([x, 0, 1, bottom + 5], line);
      tickLabel(time, ticks[index - 1]).forEach((text, row) => {
        const furthest = GUTTER + this.width + MARGIN - this.pen.measureText(text).width / 2;
        this.write(text, Math.min(x, furthest), bottom + 14 + 14 * row, soft, "center");
      });
    });
  }

  acquisitions() {
    for (const sent of [false, true]) {
      // Of the many that may share a column of pixels, draw only those that show.
      const tallest = new Float32Array(Math.ceil(GUTTER + this.width) + 2);
      for (let image = 0; image < images.id.length; image++) {
        const box = isSent(image) === sent && this.acquisitionBox(image);
        if (!box || (box[2] === 1 && box[3] <= tallest[box[0] | 0])) continue;
        tallest[box[0] | 0] = box[3];
        this.fill(box, this.colour(sent ? "sent" : "left"));
      }
    }
  }

  contacts() {
    const each = (extent, windowOf, draw) => {
      const drawnAt = [];
      for (let row = 0; row < extent.start.length; row++) {
        const box = this.laneBox(extent, row, windowOf(row));
        const lane = windows.lane[windowOf(row)];
        if (!box || (box[2] === 1 && drawnAt[lane] === (box[0] | 0))) continue;
        drawnAt[lane] = box[0] | 0;
        draw(box, row);
      }
    };
    each(this.at.windows, (row) => row, (box) => this.fill(box, this.colour("unused")));
    each(this.at.lost, (row) => lost.window[row], (box) => this.fill(box, this.colour("lost")));
    each(this.at.segments, (row) => segments.window[row], (box, row) => {
      const image = segments.image[row];
      if (box[2] > 6) box[2] -= 1;
      this.fill(box, isSent(image) ? plan.palette[segments.colour[row]] : this.colour("left"));
      const faint = this.pen.globalAlpha < 1 || !isSent(image);
      this.label(box, images.id[image], faint ? this.colour("ink") : plan.lettering[segments.colour[row]]);
    });
  }

  label([x, y, width, height], id, colour) {
    if (width < 34) return;
    this.pen.save();
    this.pen.globalAlpha = 1;
    this.write(id, x + width / 2, y + height / 2 + 1, colour, "center", width - 6);
    this.pen.restore();
  }

  /** Light an image's acquisition and all its segments, and join them. */
  lightImage(image) {
    const { pen, at } = this;
    const middle = (extent, row) => clamp(this.x((extent.start[row] + extent.end[row]) / 2), -1e5, 1e5);
    const bold = (box) => box && [box[0] - 1, box[1] - 2, box[2] + 2, box[3] + 4];
    const [fromX, fromY] = [middle(at.images, image), ACQUISITION_HEIGHT - LANE_PADDING];
    for (const row of segmentsOfImage(image)) {
      const [toX, toY] = [middle(at.segments, row), laneTop(windows.lane[segments.window[row]]) + LANE_PADDING];
      pen.beginPath();
      pen.moveTo(fromX, fromY);
      pen.bezierCurveTo(fromX, toY - 4, toX, fromY, toX, toY);
      pen.stroke();
    }
    this.fill(bold(this.acquisitionBox(image)), this.colour("lit"));
    for (const row of segmentsOfImage(image)) {
      const box = bold(this.laneBox(at.segments, row, segments.window[row]));
      this.fill(box, this.colour("lit"));
      if (box) this.label(box, images.id[image], "#17213a");
    }
  }

  lightWindow(row) {
    const box = this.laneBox(this.at.windows, row, row);
    if (box) this.pen.strokeRect(box[0] - 1.5, box[1] - 2, box[2] + 3, box[3] + 4);
  }
}

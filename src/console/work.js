// One piece of work in hand, with its progress bar and its Cancel button.

import { call } from "./api.js";
import { element } from "./dom.js";

/** @import { Options } from "./api.js" */
/** @import { Json } from "./dom.js" */

export class Work {
  #stop = new AbortController();
  #bar = element("progress", { ariaLabel: "Progress" });
  #state = element("small");
  controls = [
    this.#bar,
    this.#state,
    element("button", { type: "button", onclick: () => this.#stop.abort() }, "Cancel"),
  ];

  get isCancelled() {
    return this.#stop.signal.aborted;
  }

  /**
   * The service stops work when its caller leaves.
   * @param {string} path
   * @param {Json} body
   */
  ask(path, body) {
    return call("POST", path, body, { signal: this.#stop.signal });
  }

  /**
   * As a job, which is cancelled too if its page is left.
   * @param {string} path
   * @param {Json} body
   * @param {Options} [options]
   */
  async run(path, body, method = "POST", options = {}) {
    let job = await call(method, path, body, { headers: { ...options.headers, prefer: "respond-async" } });
    for (let pause = 30; !job.finished_at; pause = Math.min(2 * pause, 300)) {
      if (job.state === "running") this.#bar.value = job.progress;
      this.#state.textContent = job.state === "queued" ? "Waiting for a worker" : `${Math.floor(100 * job.progress)}%`;
      await new Promise((resolve) => setTimeout(resolve, pause));
      if (this.isCancelled || !this.#bar.isConnected) {
        // It is refused if the job has already done its work, which must then be shown.
        await call("POST", `jobs/${job.id}/cancel`).catch(() => {});
      }
      job = await call("GET", `jobs/${job.id}`);
    }
    if (job.state === "cancelled") throw new Error("Cancelled.");
    return call("GET", `jobs/${job.id}/result`);
  }
}

// The playground's state: the files, and what came of checking and running them.
import { shallowRef } from "vue";
import type { FileName, Files, Language, Problem, Report, Runner } from "./protocol.js";
import { WorkerClient } from "./worker-client.js";

const TYPING_PAUSE_MS = 500;
const RUN_SECONDS = 10;

/** What the right-hand side shows. */
export type Outcome = { readonly problems: Problem[] } | { readonly report: Report } | { readonly failure: string };

export type Activity = "Loading TypeScript" | "Checking types" | "Starting PostgreSQL" | "Running";

export class Workbench {
  readonly language = new WorkerClient<Language>("language", {
    seconds: 60,
    message: "The type checker did not finish, and was stopped.",
  });
  readonly outcome = shallowRef<Outcome>();
  readonly activity = shallowRef<Activity>();
  private readonly runner = new WorkerClient<Runner>("runner", {
    seconds: RUN_SECONDS,
    message: `The code was stopped after ${RUN_SECONDS} seconds. Look for a loop or a query that never ends.`,
  });
  private timer: ReturnType<typeof setTimeout> | undefined;
  private isStale = false;

  constructor(readonly files: Files) {}

  /** Takes a file's new text, and runs it once the typing pauses. */
  edit(file: FileName, text: string): void {
    this.files[file] = text;
    this.isStale = true;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.run(), TYPING_PAUSE_MS);
  }

  /** Checks and runs the files, after the run that is under way. */
  async run(): Promise<void> {
    clearTimeout(this.timer);
    this.isStale = true;
    if (this.activity.value) return;
    while (this.isStale) {
      this.isStale = false;
      const outcome = await this.attempt().catch((error: Error) => ({ failure: error.message }));
      if (!this.isStale) this.outcome.value = outcome;
    }
    clearTimeout(this.timer);
    this.activity.value = undefined;
  }

  /** Ends the code that is running. */
  stop(): void {
    this.runner.stop();
  }

  close(): void {
    clearTimeout(this.timer);
    this.isStale = false;
    this.runner.stop();
    this.language.stop();
  }

  private async attempt(): Promise<Outcome> {
    // Both load at once. A failure to load is reported by the call below.
    this.runner.start().catch(() => {});
    this.activity.value = "Loading TypeScript";
    await this.language.start();
    this.activity.value = "Checking types";
    const { problems, scripts } = await this.language.call("check", this.files);
    if (problems.length > 0 || this.isStale) return { problems };
    this.activity.value = "Starting PostgreSQL";
    await this.runner.start();
    this.activity.value = "Running";
    const report = await this.runner.call("run", scripts);
    if (report.holdsConnection) this.runner.stop();
    return { report };
  }
}

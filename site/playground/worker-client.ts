import { withBase } from "vitepress";
import { type Call, type Reply, STARTED } from "./protocol.js";

type Method = (...parameters: never[]) => unknown;

/** Calls the methods of a worker. One that takes too long is ended, and the next call starts another. */
export class WorkerClient<Methods extends Record<keyof Methods, Method>> {
  private running: { readonly worker: Worker; readonly started: Promise<unknown> } | undefined;
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private lastId = STARTED;

  constructor(
    private readonly name: string,
    private readonly limit: { readonly seconds: number; readonly message: string },
  ) {}

  /** Resolves once the worker has loaded. The time that this takes does not count towards the limit. */
  async start(): Promise<Worker> {
    if (!this.running) {
      const worker = new Worker(withBase(`/workers/${this.name}.js`), { type: "module" });
      worker.onmessage = ({ data }: MessageEvent<Reply>) => this.waiting.get(data.id)?.(data);
      worker.onerror = () => this.waiting.has(STARTED) && this.stop("The playground could not load its files.");
      this.running = { worker, started: this.replyTo(STARTED) };
    }
    const { worker, started } = this.running;
    await started.catch((error: Error) => {
      // The next call tries again.
      if (this.running?.worker === worker) this.stop(error.message);
      throw error;
    });
    return worker;
  }

  async call<Name extends keyof Methods & string>(
    method: Name,
    ...parameters: Parameters<Methods[Name]>
  ): Promise<Awaited<ReturnType<Methods[Name]>>> {
    const worker = await this.start();
    const id = ++this.lastId;
    worker.postMessage({ id, method, parameters } satisfies Call);
    const timer = setTimeout(() => this.stop(this.limit.message), this.limit.seconds * 1000);
    try {
      // The worker implements `Methods`.
      return (await this.replyTo(id)) as Awaited<ReturnType<Methods[Name]>>;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Ends the worker. Calls that are under way reject with the reason. */
  stop(reason = "Stopped."): void {
    this.running?.worker.terminate();
    this.running = undefined;
    for (const [id, settle] of this.waiting) settle({ id, error: reason });
  }

  private replyTo(id: number): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.waiting.set(id, (reply) => {
        this.waiting.delete(id);
        if ("error" in reply) reject(new Error(reply.error));
        else resolve(reply.value);
      });
    });
  }
}

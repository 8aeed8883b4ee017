import * as Effect from "effect/Effect"
import { hasNodeModules } from "../runtime.js"
import type { Job, Report, WorkerMessage } from "./job.js"

/** A place for pdf.js to run jobs, one at a time. */
export interface Sandbox {
  readonly run: (job: Job, listener: (report: Report) => void) => void
  readonly isAlive: () => boolean
  /** Stops the job, and settles when its memory is free. */
  readonly end: () => Promise<unknown>
}

type Listener = (message: WorkerMessage) => void

interface Port {
  readonly post: (job: Job) => void
  readonly end: Sandbox["end"]
}

const childProcess = (megabytes: number, listener: Listener): Port => {
  const path = process.getBuiltinModule("url").fileURLToPath(new URL("./pdfProcess.js", import.meta.url))
  // In a single executable the file is missing, and a fork would start the program itself once more.
  process.getBuiltinModule("fs").accessSync(path)
  const child = process.getBuiltinModule("child_process").fork(path, [String(megabytes)], {
    // The program's own flags would open its debugger's port again, or load its instrumentation.
    execArgv: [],
    env: { ...process.env, NODE_OPTIONS: "" },
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc"]
  })
  const exited = new Promise<void>((resolve) => {
    const lose = (outOfMemory: boolean, detail: string): void => {
      listener({ _tag: "Lost", outOfMemory, detail })
      resolve()
    }
    child.on("error", ({ message }) => lose(false, message))
    child.on("exit", (code, signal) =>
      lose(signal === "SIGKILL" || signal === "SIGABRT", `its reader ended with ${signal ?? code}`)
    )
  })
  child.on("message", listener)
  // The timer of a start or of a job keeps the program alive, and an idle child must not.
  child.unref()
  child.channel?.unref()
  return {
    // Sending fails only if the child has died, which its exit reports better.
    post: (job) => child.send(job, () => undefined),
    end: () => {
      child.ref()
      child.kill("SIGKILL")
      return exited
    }
  }
}

const webWorker = (listener: Listener): Port => {
  // Bundlers recognise a worker by exactly this expression.
  const worker = new Worker(new URL("./pdfWorker.js", import.meta.url), { type: "module" })
  worker.onmessage = ({ data }: MessageEvent<WorkerMessage>) => listener(data)
  worker.onerror = (event) => {
    event.preventDefault()
    listener({ _tag: "Lost", outOfMemory: false, detail: event.message })
  }
  return { post: (job) => worker.postMessage(job, [job.data.buffer]), end: () => Promise.resolve(worker.terminate()) }
}

const START_MILLIS = 15_000

/**
 * Starts a child process in Node, which may take `megabytes`, and a worker in a browser. It gives nothing where the
 * runtime allows neither, or where a bundler has left their files out.
 */
export const startSandbox = (megabytes: number): Effect.Effect<Sandbox | undefined> =>
  Effect.async<Sandbox | undefined>((resume) => {
    let isAlive = true
    let listener = ({ _tag }: Report): void => {
      if (_tag === "Lost") giveUp()
    }
    const run: Sandbox["run"] = (job, next) => {
      listener = next
      port.post(job)
    }
    const settle = (sandbox: Sandbox | undefined): void => {
      clearTimeout(timer)
      resume(Effect.succeed(sandbox))
    }
    const giveUp = (): void => void port.end().then(() => settle(undefined))
    const receive: Listener = (message) => {
      if (message._tag === "Lost") isAlive = false
      if (message._tag === "Ready") settle({ run, isAlive: () => isAlive, end: port.end })
      else listener(message)
    }
    const port = hasNodeModules() ? childProcess(megabytes, receive) : webWorker(receive)
    const timer = setTimeout(giveUp, START_MILLIS)
    return Effect.promise(() => port.end().then(() => clearTimeout(timer)))
  }).pipe(Effect.catchAllDefect(() => Effect.succeed(undefined)))

const MILLIS_PER_PAUSE = 20

/** Runs jobs in the calling thread, where other work gets its turn, and a job can be stopped, only between pages. */
export const callingThread: Effect.Effect<Sandbox> = Effect.map(
  Effect.promise(() => import("./extract.js")),
  ({ extract }) => {
    let running: Promise<unknown> = Promise.resolve()
    let ended = false
    let pausedAt = performance.now()
    const proceed = async (): Promise<boolean> => {
      if (performance.now() - pausedAt > MILLIS_PER_PAUSE) {
        await new Promise((resume) => setTimeout(resume))
        pausedAt = performance.now()
      }
      return !ended
    }
    return {
      run: (job, listener) => {
        running = extract(job, listener, proceed).catch((cause: unknown) =>
          listener({ _tag: "Lost", outOfMemory: false, detail: String(cause) })
        )
      },
      isAlive: () => !ended,
      end: () => {
        ended = true
        return running
      }
    }
  }
)

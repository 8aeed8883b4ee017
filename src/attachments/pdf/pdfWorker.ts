// The entry point of the worker that reads PDFs, in Node and in a browser.
import { hasNodeModules } from "../runtime.js"
import { extract } from "./extract.js"
import type { Job, WorkerMessage } from "./job.js"

const parent = hasNodeModules() ? process.getBuiltinModule("worker_threads").parentPort : undefined

const send = (message: WorkerMessage): void => (parent ?? globalThis).postMessage(message)
const run = (job: Job): void => void extract(job, send, () => true)

if (parent) parent.on("message", run)
else globalThis.addEventListener("message", ({ data }: MessageEvent<Job>) => run(data))
send({ _tag: "Ready" })

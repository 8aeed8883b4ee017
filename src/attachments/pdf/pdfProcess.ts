// The entry point of the process in which Node reads PDFs. A worker alone would not do: its heap limit does not cover
// buffers, and one large array past that limit aborts the whole process. Here a worker reads, so that the main thread
// is free to watch the memory and to notice that the parent has gone.
import type { Job, WorkerMessage } from "./job.js"

const WATCH_MILLIS = 10
/** The heap's own limit is lower than the process's, so that garbage is collected before it counts. */
const HEAP_SHARE = 0.7

const megabytes = Number(process.argv[2])
const worker = new (process.getBuiltinModule("worker_threads").Worker)(new URL("./pdfWorker.js", import.meta.url), {
  resourceLimits: { maxOldGenerationSizeMb: megabytes * HEAP_SHARE, maxYoungGenerationSizeMb: 12 }
})

const die = (): void => void process.kill(process.pid, "SIGKILL")
const send = (message: WorkerMessage): void => void process.send?.(message)

worker.on("message", send).on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "ERR_WORKER_OUT_OF_MEMORY") die()
  else send({ _tag: "Lost", outOfMemory: false, detail: error.message })
})
process.on("message", (job: Job) => {
  const data = new Uint8Array(job.data)
  worker.postMessage({ ...job, data }, [data.buffer])
})
process.on("disconnect", die)
setInterval(() => process.memoryUsage.rss() > megabytes * 1e6 && die(), WATCH_MILLIS)

// The Gemini API's batches. The requests always go in a file, since inline ones ignore `responseJsonSchema`, and their
// results come as one JSON value that cannot be streamed.
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { State } from "../../core/batches.js"
import { isJsonObject, JsonObject } from "../../internal/json.js"
import { CallError } from "../../protocols/callError.js"
import { decoder } from "../../protocols/gemini/reply.js"
import { errorInReply } from "../../protocols/reply/classify.js"
import { maybe, reader, Text } from "../../protocols/reply/wire.js"
import { attempt } from "../errors.js"
import { answerIn } from "../jsonRequest.js"
import { type BatchApi, cancelled, jsonBytes, type Uploader } from "./api.js"

/** Google writes a 64-bit integer as a string, and leaves out one that is 0. */
const Int64 = maybe(Schema.Union(Schema.String, Schema.Number))
const Output = maybe(Schema.Struct({ responsesFile: Text }))

const readOperation = reader(
  "a batch of Gemini",
  Schema.Struct({
    name: Schema.NonEmptyString,
    done: maybe(Schema.Boolean),
    error: maybe(JsonObject),
    response: Output,
    metadata: maybe(
      Schema.Struct({
        state: Text,
        output: Output,
        batchStats: maybe(Schema.Struct({ successfulRequestCount: Int64, failedRequestCount: Int64 }))
      })
    )
  })
)

const readUpload = reader("a file of Gemini", Schema.Struct({ file: Schema.Struct({ name: Schema.NonEmptyString }) }))

const STATES = new Map<string, State>([
  ["SUCCEEDED", "completed"],
  ["FAILED", "failed"],
  ["CANCELLED", "cancelled"],
  ["EXPIRED", "expired"]
])

/** Errors inside a batch have gRPC's codes. This is the HTTP status of each, by its number. */
const HTTP_STATUS = [200, 499, 500, 400, 504, 404, 409, 403, 429, 400, 409, 400, 501, 500, 503, 500, 401]
const GRPC_CANCELLED = 1

const errorOf = (error: JsonObject): CallError =>
  error.code === GRPC_CANCELLED
    ? cancelled()
    : errorInReply({ error: { ...error, code: HTTP_STATUS[Number(error.code)] ?? error.code } })

const pathOf = (name: string): string => `/${name.split("/").map(encodeURIComponent).join("/")}`

const MEDIA_TYPE = "application/jsonl"

/** A resumable upload, in one piece. It gives the name of the file. */
const upload = Effect.fnUntraced(function* (http: Uploader, content: Uint8Array) {
  const start = new URL(http.address("/files"))
  start.pathname = start.pathname.replace(/(\/v\d\w*)?\/files$/, "/upload$&")
  const { head } = yield* http.send({
    url: start.href,
    headers: {
      "x-goog-upload-protocol": "resumable",
      "x-goog-upload-command": "start",
      "x-goog-upload-header-content-length": String(content.length),
      "x-goog-upload-header-content-type": MEDIA_TYPE
    },
    body: jsonBytes({ file: { mimeType: MEDIA_TYPE, sizeBytes: String(content.length) } })
  })
  const given = head.header("x-goog-upload-url")
  if (given === undefined || !URL.canParse(given, start.href)) {
    const message = "The server named no address for the upload (x-goog-upload-url); check the address."
    return yield* Effect.fail(new CallError("ResponseError", message))
  }
  // Behind a proxy the address names Google's own origin, which is not where the key belongs.
  const { pathname, search } = new URL(given, start)
  const { text } = yield* http.send({
    url: `${start.origin}/${pathname.replace(/^\//, "")}${search}`,
    headers: { "x-goog-upload-command": "upload, finalize", "x-goog-upload-offset": "0" },
    body: content
  })
  return yield* attempt(() => readUpload(answerIn(text)).file.name)
})

export const api: BatchApi = {
  maxRequests: Infinity,
  // Google takes 2 GB, but a part is held in memory twice while it is sent.
  maxBytes: 500_000_000,
  decoders: { gemini: decoder },
  opening: (id) => `{"key":"${id}","request":`,
  stage: (http, { path, join }) =>
    Effect.map(upload(http, join()), (fileName) => ({
      path: path.replace(/:generateContent$/, ":batchGenerateContent"),
      body: jsonBytes({ batch: { displayName: "switchyard", inputConfig: { fileName } } })
    })),
  pathOf,
  cancelling: (name) => ({ path: `${pathOf(name)}:cancel`, body: jsonBytes({}) }),
  readBatch: (body) => {
    const { name, done, error, response, metadata } = readOperation(body)
    const file = metadata?.output?.responsesFile ?? response?.responsesFile
    const stats = metadata?.batchStats
    const named = STATES.get(metadata?.state?.replace(/^\w+_STATE_/, "") ?? "")
    return {
      id: name,
      state: named ?? (done !== true ? "running" : error ? "failed" : "completed"),
      succeeded: stats?.successfulRequestCount == null ? undefined : Number(stats.successfulRequestCount),
      failed: Number(stats?.failedRequestCount ?? 0),
      files: file ? [`${pathOf(file)}:download?alt=media`] : [],
      error: error ? errorOf(error) : undefined
    }
  },
  readLine: ({ key: id, response, error, status }) => {
    const failure = [error, status].find(isJsonObject)
    const outcome = isJsonObject(response) ? response : failure && errorOf(failure)
    return typeof id === "string" && outcome ? { id, outcome } : undefined
  }
}

// OpenAI's Batch API, which Azure has too: the requests are uploaded as a file, and the results come in two more.
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { State } from "../../core/batches.js"
import { isJsonObject, type JsonObject } from "../../internal/json.js"
import { CallError } from "../../protocols/callError.js"
import { decoder as completions } from "../../protocols/completions/reply.js"
import { errorInReply, errorOfStatus } from "../../protocols/reply/classify.js"
import { Count, filled, maybe, reader, Text } from "../../protocols/reply/wire.js"
import { decoder as responses } from "../../protocols/responses/reply.js"
import { attempt } from "../errors.js"
import { answerIn } from "../jsonRequest.js"
import { type BatchApi, cancelled, expired, jsonBytes, type ResultLine } from "./api.js"

const Problem = Schema.Struct({ code: Text, message: Text, line: Count })

const readBatch = reader(
  "a batch of OpenAI",
  Schema.Struct({
    id: Schema.NonEmptyString,
    status: Schema.String,
    request_counts: maybe(Schema.Struct({ completed: Count, failed: Count })),
    output_file_id: Text,
    error_file_id: Text,
    errors: maybe(Schema.Struct({ data: maybe(Schema.Array(Problem)) }))
  })
)

const readFile = reader("a file of OpenAI", Schema.Struct({ id: Schema.NonEmptyString }))

const STATES: ReadonlyArray<State> = ["cancelling", "completed", "cancelled", "expired", "failed"]
const PROBLEMS_SHOWN = 3

/** It need not be random, which would keep a cassette from replaying: no line of JSON begins with two hyphens. */
const BOUNDARY = "switchyard-batch"

const field = (disposition: string): string => `--${BOUNDARY}\r\nContent-Disposition: form-data; ${disposition}\r\n`

const FORM = {
  before: `${field('name="purpose"')}\r\nbatch\r\n${field('name="file"; filename="batch.jsonl"')}Content-Type: application/jsonl\r\n\r\n`,
  after: `\n\r\n--${BOUNDARY}--\r\n`
}

/** A batch fails as a whole when its file is invalid, or when the account has too many tokens in the queue. */
const failureOf = (problems: ReadonlyArray<typeof Problem.Type>): CallError | undefined => {
  const code = problems[0]?.code
  if (problems.length === 0) return undefined
  const message = problems
    .slice(0, PROBLEMS_SHOWN)
    .map(({ message, line }) => `${message ?? ""}${line == null ? "" : ` (line ${line} of the batch)`}`)
    .join(" ")
  return code === "token_limit_exceeded"
    ? new CallError("RateLimitError", message)
    : errorInReply({ error: { status: 400, code, message } })
}

const outcomeOf = ({ response, error }: JsonObject): Omit<ResultLine, "id"> | undefined => {
  if (isJsonObject(error) && error.code === "batch_expired") return { outcome: expired() }
  if (isJsonObject(error) && error.code === "batch_cancelled") return { outcome: cancelled() }
  const { status_code, request_id, body } = isJsonObject(response) ? response : {}
  const status = typeof status_code === "number" ? status_code : undefined
  const facts = { status, requestId: typeof request_id === "string" ? filled(request_id) : undefined }
  if (status !== undefined && status >= 400) {
    const text = JSON.stringify(body ?? { error })
    return { ...facts, outcome: errorOfStatus({ status, header: () => undefined }, text, 0) }
  }
  if (isJsonObject(error)) return { ...facts, outcome: errorInReply({ error }) }
  return isJsonObject(body) ? { ...facts, outcome: body } : undefined
}

const pathOf = (id: string): string => `/batches/${encodeURIComponent(id)}`

export const api: BatchApi = {
  maxRequests: 50_000,
  maxBytes: 200_000_000,
  decoders: { completions, responses },
  opening: (id, path) => `{"custom_id":"${id}","method":"POST","url":"/v1${path}","body":`,
  stage: Effect.fnUntraced(function* (http, { path, join }) {
    const { text } = yield* http.send({
      url: http.address("/files"),
      headers: { "content-type": `multipart/form-data; boundary=${BOUNDARY}` },
      body: join(FORM)
    })
    const file = yield* attempt(() => readFile(answerIn(text)))
    return {
      path: "/batches",
      body: jsonBytes({ input_file_id: file.id, endpoint: `/v1${path}`, completion_window: "24h" })
    }
  }),
  pathOf,
  cancelling: (id) => ({ path: `${pathOf(id)}/cancel` }),
  readBatch: (body) => {
    const { id, status, request_counts: counts, output_file_id, error_file_id, errors } = readBatch(body)
    return {
      id,
      state: STATES.find((state) => state === status) ?? "running",
      succeeded: counts?.completed ?? undefined,
      failed: counts?.failed ?? undefined,
      files: [output_file_id, error_file_id].flatMap((file) =>
        file ? `/files/${encodeURIComponent(file)}/content` : []
      ),
      error: failureOf(errors?.data ?? [])
    }
  },
  readLine: (line) => {
    const outcome = outcomeOf(line)
    return outcome && typeof line.custom_id === "string" ? { id: line.custom_id, ...outcome } : undefined
  }
}

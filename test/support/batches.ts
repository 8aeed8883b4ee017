// The batch services of Anthropic, OpenAI and Gemini on one loopback server, which also answers plain calls.
import { Effect } from "effect"
import { engineAt } from "./engines.js"
import { protocolOf, wholeReply } from "./replies.js"
import { sendJson, serve } from "./server.js"

/** A model and its options for each way in which a job is sent. */
export const SERVICES = {
  anthropic: ["anthropic/claude-sonnet-5-5"],
  responses: ["openai/gpt-6.1-sol"],
  completions: ["openai/gpt-4.1", { api: "completions" }],
  gemini: ["google/gemini-3.8-flash"]
}

export const batchEngine = (server, service, options = {}, client = undefined) =>
  engineAt(server, SERVICES[service][0], { ...SERVICES[service][1], ...options }, client)

const linesIn = (text) => text.split(/\r?\n/).flatMap((line) => (line.startsWith("{") ? JSON.parse(line) : []))

const FAILURE = "The prompt is too long."

/** What each provider writes for a request that was answered, or that failed. */
const LINES = {
  anthropic: (id, body) => ({
    custom_id: id,
    result: body
      ? { type: "succeeded", message: body }
      : {
          type: "errored",
          error: { type: "error", request_id: "req_7", error: { type: "invalid_request_error", message: FAILURE } }
        }
  }),
  openai: (id, body) => ({
    custom_id: id,
    response: { status_code: body ? 200 : 400, request_id: "req_7", body: body ?? { error: { message: FAILURE } } },
    error: null
  }),
  google: (key, body) => (body ? { key, response: body } : { key, error: { code: 3, message: FAILURE } })
}

/** What they write for one that was never run. Gemini writes nothing. */
const UNRUN = {
  anthropic: (id, state) => ({ custom_id: id, result: { type: state === "expired" ? "expired" : "canceled" } }),
  openai: (id, state) => state === "expired" && { custom_id: id, response: null, error: { code: "batch_expired" } },
  google: () => undefined
}

/**
 * `reply(body, protocol, id)` gives a reply's spec, `{ whole }`, or nothing for a request that fails. A batch has the
 * `state` of the service, and one that did not complete has run only its first request. `intercept` may answer first.
 */
export const batchService = ({ reply = (_, __, id) => ({ text: `To ${id}` }), intercept } = {}) =>
  Effect.gen(function* () {
    const service = { state: "completed", batches: [], uploads: [] }
    const bodyFor = ({ body, id }, protocol) => {
      const spec = reply(body, protocol, id)
      return spec && (spec.whole ?? wholeReply(protocol, spec))
    }
    const outcomes = ({ vendor, protocol, requests, state = service.state }) =>
      requests.map((request, index) => {
        if (state === "failed" || (state !== "completed" && index > 0))
          return { line: UNRUN[vendor](request.id, state) }
        const body = bodyFor(request, protocol)
        return { ran: true, ok: Boolean(body), line: LINES[vendor](request.id, body) }
      })
    const describe = (batch) => {
      const { id, vendor, state = service.state } = batch
      const all = outcomes(batch)
      const ended = state !== "running"
      const [ok, bad, rest] = [(o) => o.ok, (o) => o.ran && !o.ok, (o) => !o.ran].map((is) => all.filter(is).length)
      if (vendor === "anthropic") {
        const others = { running: "processing", cancelled: "canceled" }[state] ?? "expired"
        return {
          id,
          processing_status: ended ? "ended" : "in_progress",
          request_counts: { succeeded: ok, errored: bad, [others]: rest },
          results_url: ended ? `${service.resultsOrigin ?? server.url}/v1/messages/batches/${id}/results` : null
        }
      }
      if (vendor === "openai") {
        return {
          id,
          status: ended ? state : "in_progress",
          request_counts: { total: all.length, completed: ok, failed: bad },
          output_file_id: ended && ok > 0 ? `out-${id}` : null,
          error_file_id: ended && all.some(({ ok, line }) => line && !ok) ? `err-${id}` : null,
          errors:
            state === "failed" ? { data: [{ code: "model_not_found", message: "No such model.", line: 1 }] } : null
        }
      }
      return {
        name: `batches/${id}`,
        ...(state === "failed" && { error: { code: 3, message: "No such model." } }),
        metadata: {
          state: `BATCH_STATE_${state === "completed" ? "SUCCEEDED" : state.toUpperCase()}`,
          batchStats: {
            ...(ok > 0 && { successfulRequestCount: `${ok}` }),
            ...(bad > 0 && { failedRequestCount: `${bad}` })
          },
          ...(ended && state !== "failed" && { output: { responsesFile: `files/all-${id}` } })
        }
      }
    }
    const handle = (request, res) => {
      if (intercept?.(request, res, service)) return
      const { body, text, headers } = request
      const [path] = request.url.split("?")
      const create = (vendor, protocol, requests) => {
        service.batches.push({ id: `b${service.batches.length + 1}`, vendor, protocol, requests })
        sendJson(res, describe(service.batches.at(-1)))
      }
      const uploaded = (name) => service.uploads[Number(/\d+$/.exec(name)[0]) - 1]
      const batch = service.batches[Number(/[/-]b(\d+)/.exec(path)?.[1]) - 1]

      if (/\/upload\/.*files$/.test(path) && headers["x-goog-upload-command"] === "start") {
        const address = `${service.resultsOrigin ?? server.url}${path}?upload_id=u1&upload_protocol=resumable`
        return res.writeHead(200, { "x-goog-upload-url": address }).end()
      }
      if (path.endsWith("/files")) {
        const number = service.uploads.push(linesIn(text))
        return sendJson(res, { id: `file-${number}`, file: { name: `files/in${number}` } }, 200, {
          "x-goog-upload-status": "final"
        })
      }
      if (path.endsWith("/messages/batches"))
        return create(
          "anthropic",
          "anthropic",
          body.requests.map((line) => ({ id: line.custom_id, body: line.params }))
        )
      if (path.endsWith("/batches"))
        return create(
          "openai",
          protocolOf(body.endpoint),
          uploaded(body.input_file_id).map((line) => ({ id: line.custom_id, body: line.body }))
        )
      if (path.endsWith(":batchGenerateContent"))
        return create(
          "google",
          "gemini",
          uploaded(body.batch.inputConfig.fileName).map((line) => ({ id: line.key, body: line.request }))
        )
      if (batch === undefined) return sendJson(res, bodyFor({ body, id: "chat" }, protocolOf(path)))
      if (path.endsWith("cancel")) {
        if ((batch.state ?? service.state) !== "running")
          return sendJson(res, { error: { message: "It has ended." } }, 400)
        batch.state = "cancelled"
      }
      if (!/(results|content|download)$/.test(path)) return sendJson(res, describe(batch))
      const wanted = ({ ok, line }) => line && (path.includes("out-") ? ok : !path.includes("err-") || !ok)
      const lines = outcomes(batch)
        .filter(wanted)
        .map(({ line }) => `${JSON.stringify(line)}\n`)
      const file = lines
        .reverse()
        .join("")
        .replace(/"exact:(\d+)"/g, "$1")
      return service.sendFile ? service.sendFile(file, res, request) : res.end(file)
    }
    const server = yield* serve(handle)
    return Object.assign(service, { url: server.url, requests: server.requests })
  })

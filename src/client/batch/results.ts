import type { Profile } from "../../catalog/lookup.js"
import type { Result } from "../../core/batches.js"
import type { Handle, Part, RequestGroup } from "../../core/batchHandle.js"
import type { EngineError } from "../../core/EngineError.js"
import type { Response } from "../../core/Response.js"
import { isJsonObject, type JsonObject, parseJson } from "../../internal/json.js"
import { CallError } from "../../protocols/callError.js"
import type { Decoder, DecodingCall } from "../../protocols/protocol.js"
import { rejectError } from "../../protocols/reply/bodyReader.js"
import { excerpt } from "../../protocols/reply/classify.js"
import { ReplyBuilder } from "../../protocols/reply/replyBuilder.js"
import { type PriceSource, spendingOf } from "../billing.js"
import { responseOf } from "../response.js"
import { type BatchApi, cancelled, expired, type RemoteBatch, type ResultLine } from "./api.js"
import { wireIdOf } from "./parts.js"

export interface ResultSettings {
  readonly api: BatchApi
  readonly decoder: (reply: ReplyBuilder, call: DecodingCall) => Decoder
  readonly handle: Handle
  readonly model: Profile
  readonly prices: PriceSource
}

/** Gives the error of one request, which has its own status and id, and not those of the download. */
export type ToError = (error: CallError, facts: Pick<ResultLine, "status" | "requestId">) => EngineError

/** No provider says how long a request of a batch took. */
const UNTIMED = { latencyMs: 0, reasoningMs: 0, contentMs: 0, totalMs: 0, tokensPerSecond: 0 }

/** Turns the lines of a part's files into one result for each request, however often a line comes. */
export class ResultReader {
  readonly #waiting = new Map<string, { readonly id: string; readonly group: RequestGroup }>()
  #results: Array<Result> = []
  #recognised = false
  /** The start of the first line that was no result. */
  #unreadable: string | undefined

  constructor(
    part: Part,
    readonly settings: ResultSettings
  ) {
    for (const group of part.requests) for (const id of group.ids) this.#waiting.set(wireIdOf(id), { id, group })
  }

  /** The results since the last time that this was called. */
  take(): ReadonlyArray<Result> {
    const results = this.#results
    this.#results = []
    return results
  }

  add(text: string, closed: boolean, toError: ToError): void {
    const json = parseJson(text)
    if (json === undefined && !closed && text.startsWith("{"))
      throw new CallError("TransientError", "The connection closed before the results were complete.")
    const line = isJsonObject(json) ? this.settings.api.readLine(json) : undefined
    if (line === undefined) return void (this.#unreadable ??= excerpt(text))
    this.#recognised = true
    const waiting = this.#waiting.get(line.id)
    if (waiting === undefined) return
    this.#waiting.delete(line.id)
    const { id, group } = waiting
    const { outcome, status, requestId } = line
    try {
      if (outcome instanceof CallError) throw outcome
      this.#results.push({ id, response: this.#respond(outcome, group, { json, text }) })
    } catch (error) {
      if (!(error instanceof CallError)) throw error
      this.#results.push({ id, error: toError(error, { status, requestId }) })
    }
  }

  #respond(body: JsonObject, group: RequestGroup, line: { readonly json: unknown; readonly text: string }): Response {
    const { decoder, handle, model, prices } = this.settings
    const { turn, toolNames, answerTool, openCalls = [] } = group
    const warnings = new Set(group.warnings)
    const warn = (warning: string): void => void warnings.add(warning)
    const reply = new ReplyBuilder({ toolNames: new Map(toolNames), answerTool, turn, warn })
    const earlier = openCalls.map((opaque) => ({ type: "opaque" as const, opaque }))
    const decoding = decoder(reply, {
      model,
      extra: undefined,
      maxTokens: undefined,
      messages: [{ role: "assistant", parts: earlier }]
    })
    reply.exact.note(line.json, line.text)
    decoding.whole(rejectError(body))
    decoding.flush?.()
    const parts = reply.finish()
    const spending = spendingOf(reply, model, prices, handle.submittedAt)
    return responseOf(reply, { model, protocol: handle.protocol, parts, spending, performance: UNTIMED, warnings })
  }

  /** Gives an error to each request that had no line. Throws where the files were not results at all. */
  finish({ state, error }: RemoteBatch, toError: ToError): void {
    if (this.#unreadable !== undefined && !this.#recognised) {
      const message = `The file is not the results of a batch; check the address. It begins: ${this.#unreadable}`
      throw new CallError("ResponseError", message)
    }
    const why = toError(this.#whyMissing(state, error), {})
    for (const { id } of this.#waiting.values()) this.#results.push({ id, error: why })
    this.#waiting.clear()
  }

  #whyMissing(state: RemoteBatch["state"], error: CallError | undefined): CallError {
    if (state === "expired") return expired()
    if (state === "cancelled") return cancelled()
    if (error) return new CallError(error.kind, `The batch failed: ${error.message}`)
    if (state === "failed") return new CallError("TransientError", "The batch failed, and the provider gave no reason.")
    const hint = this.#unreadable === undefined ? "" : ` One of their lines cannot be read: ${this.#unreadable}`
    return new CallError("ResponseError", `The provider's results have none for this request.${hint}`)
  }
}

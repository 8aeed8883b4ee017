// Encodes the requests of a job, and packs them into parts that the provider takes.
import * as Effect from "effect/Effect"
import type { Profile } from "../../catalog/lookup.js"
import { blamePrefix, type Entry, type SubmitOptions } from "../../core/batches.js"
import type { RequestGroup } from "../../core/batchHandle.js"
import type { Request } from "../../core/options.js"
import { digest } from "../../internal/hash.js"
import { bytesOf } from "../../internal/pieces.js"
import { CallError } from "../../protocols/callError.js"
import type { Headers } from "../definition.js"
import { type Encoded, encodeRequest } from "../encoding.js"
import { attempt } from "../errors.js"
import type { CallConfig } from "../httpCall.js"
import { shutdownWarning, turnOf } from "../response.js"
import type { BatchApi, Frame, PartContent } from "./api.js"

/**
 * The id of a request on the wire. Anthropic takes only 64 plain characters, so any other id goes as its digest, which
 * is longer than every id that goes as it is. Stored handles depend on this.
 */
export const wireIdOf = (id: string): string => (/^[\w-]{1,63}$/.test(id) ? id : digest(JSON.stringify(id)))

/** Room for what stands before and after the requests of a part. */
const FRAME_BYTES = 512
/** A closing brace and a separator follow each request. */
const CLOSING_BYTES = 2

const utf8 = new TextEncoder()

type Reading = Omit<RequestGroup, "ids">

/** A part that has not been sent yet. */
export class Draft implements PartContent {
  readonly #lines: Array<{ readonly opening: string; readonly body: Uint8Array }> = []
  readonly #groups = new Map<string, Reading & { readonly ids: Array<string> }>()
  #bytes = 0

  constructor(
    readonly model: string,
    readonly path: string,
    readonly headers: Headers,
    readonly limits: { readonly requests: number; readonly bytes: number }
  ) {}

  get requests(): ReadonlyArray<RequestGroup> {
    return [...this.#groups.values()]
  }

  /** Adds a request if there is room for it, and says whether there was. `opening` is ASCII. */
  add(id: string, opening: string, body: Uint8Array, reading: Reading): boolean {
    const bytes = this.#bytes + opening.length + body.length + CLOSING_BYTES
    if (this.#lines.length + 1 > this.limits.requests || bytes + FRAME_BYTES > this.limits.bytes) return false
    this.#bytes = bytes
    this.#lines.push({ opening, body })
    const key = JSON.stringify(reading)
    const group = this.#groups.get(key)
    if (group) group.ids.push(id)
    else this.#groups.set(key, { ids: [id], ...reading })
    return true
  }

  readonly join = ({ before = "", separator = "\n", after = "\n" }: Frame = {}): Uint8Array => {
    const whole = new Uint8Array(before.length + this.#bytes - separator.length + after.length)
    let at = utf8.encodeInto(before, whole).written
    this.#lines.forEach(({ opening, body }, index) => {
      at += utf8.encodeInto(opening, whole.subarray(at)).written
      whole.set(body, at)
      at += body.length
      at += utf8.encodeInto(`}${index < this.#lines.length - 1 ? separator : after}`, whole.subarray(at)).written
    })
    return whole
  }
}

export interface PackSettings {
  readonly api: BatchApi
  readonly config: CallConfig
  /** Adds the layer's defaults to a request, and gives the model that it goes to. */
  readonly resolve: (request: Request) => { readonly request: Request; readonly model: Profile }
  readonly now: number
}

const readingOf = (api: BatchApi, { call, toolNames, answerTool }: Encoded, warnings: Set<string>): Reading => {
  const renamed = [...toolNames].filter(([sent, given]) => sent !== given)
  const openCalls = api.openCalls?.(call) ?? []
  return {
    turn: turnOf(call),
    ...(renamed.length > 0 && { toolNames: renamed }),
    ...(answerTool !== undefined && { answerTool }),
    ...(openCalls.length > 0 && { openCalls }),
    ...(warnings.size > 0 && { warnings: [...warnings] })
  }
}

const encode = Effect.fnUntraced(function* (given: Request, { api, config, resolve, now }: PackSettings) {
  const { request, model } = resolve(given)
  const { serviceTier, ...options } = request.options
  const warnings = new Set(shutdownWarning(model, now))
  const warn = (warning: string): void => void warnings.add(warning)
  if (serviceTier !== undefined) warn("serviceTier was not sent: a batch has a price and a pace of its own.")
  const fitted = yield* config.images.fit({ ...request, options }, warn)
  // A batch cannot stream, even where the provider has refused a call that did not.
  const refused = new Set([...config.refused].filter((addition) => addition !== "wholeReply"))
  const settings = { protocol: config.protocol, address: config.endpoint.address, model, stream: false, refused, warn }
  const encoded = yield* attempt(() => encodeRequest(fitted, settings))
  return { ...encoded, model: model.id, reading: readingOf(api, encoded, warnings) }
})

/** A batch has one model and one set of headers, so requests that differ in either go into different parts. */
export const pack = (
  entries: ReadonlyArray<Entry>,
  options: SubmitOptions,
  settings: PackSettings
): Effect.Effect<ReadonlyArray<Draft>, CallError> =>
  Effect.gen(function* () {
    const { api } = settings
    const limits = { requests: options.maxRequests ?? api.maxRequests, bytes: options.maxBytes ?? api.maxBytes }
    const drafts: Array<Draft> = []
    const filling = new Map<string, Draft>()
    for (const { id, request } of entries) {
      const blame = ({ kind, message, advice }: CallError): CallError =>
        new CallError(kind, `${blamePrefix(id)}${message} Nothing was submitted.`, advice)
      const { model, path, httpRequest, reading } = yield* Effect.mapError(encode(request, settings), blame)
      const [headers, body] = [httpRequest.headers, bytesOf(httpRequest.body)]
      const opening = api.opening(wireIdOf(id), path)
      const kind = JSON.stringify([model, path, headers])
      if (filling.get(kind)?.add(id, opening, body, reading) === true) continue
      const draft = new Draft(model, path, headers, limits)
      if (!draft.add(id, opening, body, reading)) {
        const message = `It has ${body.length} bytes, and does not fit in a part of ${limits.bytes} (maxBytes).`
        return yield* Effect.fail(blame(new CallError("RequestError", message)))
      }
      filling.set(kind, draft)
      drafts.push(draft)
    }
    return drafts
  })

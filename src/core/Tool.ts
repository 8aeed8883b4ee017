/**
 * Tools: one definition that works on every provider.
 *
 * @since 0.1.0
 */
import * as Data from "effect/Data"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as ParseResult from "effect/ParseResult"
import * as Schema from "effect/Schema"
import type { Attachment } from "./attachment.js"
import type { JsonObject } from "../internal/json.js"
import { fromAst } from "../internal/jsonSchema.js"
import { type CallContext, type HandlerContext, Internals, type Invocation, type Tool } from "./toolInternals.js"

export type { CallContext, HandlerContext, Tool }

/**
 * The services that a tool, or a union of tools, needs.
 *
 * @since 0.1.0
 */
export type Services<T> = T extends Tool<infer R> ? R : never

/**
 * Runs a tool call, and returns text, a JSON value or a `Tool.result`. A failure is shown to the model as an error
 * result; a defect ends the run.
 *
 * @since 0.1.0
 */
export type Handler<A, R = never> = (input: A, context: CallContext) => Effect.Effect<unknown, unknown, R>

/**
 * What `Tool.make` takes: how the tool is described to the model, and how its calls are run.
 *
 * @since 0.1.0
 */
export interface Options<Parameters, A, R> {
  readonly name: string
  readonly description?: string | undefined
  /** A Schema or a raw JSON Schema of an object. Default: no parameters. */
  readonly parameters?: Parameters | undefined
  /** Needed by tool loops and teams. Without it, the caller answers the calls. */
  readonly handler?: ((input: A, context: HandlerContext) => Effect.Effect<unknown, unknown, R>) | undefined
  /** Whether a call must be approved before it runs. Default: `false`. */
  readonly needsApproval?: boolean | ((input: A) => boolean) | undefined
  /** How long the handler may run. It overrides the loop's `toolTimeout`. */
  readonly timeout?: Duration.DurationInput | undefined
}

const NO_PARAMETERS = { type: "object", properties: {}, additionalProperties: false }

/**
 * Defines a tool. The arguments of each call are decoded with the `parameters` Schema before the handler gets them.
 *
 * @example
 * ```ts
 * import { Effect, Schema } from "effect"
 * import { Tool } from "effect-switchyard"
 *
 * const weather = Tool.make({
 *   name: "weather",
 *   description: "The current weather in a city",
 *   parameters: Schema.Struct({ city: Schema.String }),
 *   handler: ({ city }) => Effect.succeed(`It is sunny in ${city}.`)
 * })
 * ```
 *
 * @since 0.1.0
 */
export function make<A, I, RS = never, R = never>(
  options: Options<Schema.Schema<A, I, RS>, NoInfer<A>, R> & { readonly parameters: Schema.Schema<A, I, RS> }
): Tool<R | RS>
/**
 * Defines a tool with a raw JSON Schema, or without parameters. The handler gets the arguments as a JSON object.
 *
 * @since 0.1.0
 */
export function make<R = never>(options: Options<JsonObject, JsonObject, R>): Tool<R>
export function make<R>(options: Options<Schema.Schema<JsonObject, unknown, R> | JsonObject, JsonObject, R>): Tool<R> {
  const { name, description = "", parameters = NO_PARAMETERS, handler, needsApproval = false, timeout } = options
  const typed = isSchema<R>(parameters)
  const decode = typed ? ParseResult.decodeUnknown(parameters, { errors: "all" }) : Effect.succeed<JsonObject>
  const prepare =
    handler &&
    ((raw: JsonObject): Effect.Effect<Invocation<R>, ParseResult.ParseIssue, R> =>
      Effect.map(decode(raw), (input) => ({
        needsApproval: typeof needsApproval === "function" ? needsApproval(input) : needsApproval,
        run: (context) => Effect.suspend(() => handler(input, context))
      })))
  return {
    name,
    description,
    ...(timeout !== undefined && { timeout }),
    [Internals]: { jsonSchema: typed ? fromAst(parameters.ast) : Either.right(parameters), raw: !typed, prepare }
  }
}

const isSchema = <R>(
  parameters: Schema.Schema<JsonObject, unknown, R> | JsonObject
): parameters is Schema.Schema<JsonObject, unknown, R> => Schema.isSchema(parameters)

/**
 * Lifts a function that returns a promise into a handler. A rejection goes back to the model as an error result, and
 * `signal` aborts when the call times out or the run is interrupted.
 *
 * @since 0.1.0
 */
export const fromPromise =
  <A>(run: (input: A, context: CallContext & { readonly signal: AbortSignal }) => PromiseLike<unknown>): Handler<A> =>
  (input, context) =>
    Effect.tryPromise({ try: (signal) => run(input, { ...context, signal }), catch: (error) => error })

/**
 * What a handler returns when it has attachments, or reports an error without failing.
 *
 * @since 0.1.0
 */
export class Result extends Data.TaggedClass("effect-switchyard/Tool/Result")<{
  /** Text, or a JSON value. */
  readonly content: unknown
  readonly attachments?: ReadonlyArray<Attachment> | undefined
  readonly isError?: boolean | undefined
}> {}

/**
 * Makes a handler's return value that carries attachments, or that tells the model of an error.
 *
 * @since 0.1.0
 */
export const result = (
  content: unknown,
  options?: { readonly attachments?: ReadonlyArray<Attachment> | undefined; readonly isError?: boolean | undefined }
): Result => new Result({ content, ...options })

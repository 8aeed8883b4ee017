/**
 * Tools: one definition that works on every provider.
 *
 * @since 0.1.0
 */
import * as Data from "effect/Data"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import type * as ParseResult from "effect/ParseResult"
import * as Predicate from "effect/Predicate"
import * as Runtime from "effect/Runtime"
import type * as Schema from "effect/Schema"
import type { Attachment } from "./attachment.js"
import type { JsonObject } from "../internal/json.js"
import { toEffect } from "../internal/toEffect.js"
import { type AnySchema, decoderOf, isTypedSchema, jsonSchemaOf, type StandardSchema } from "./standardSchema.js"
import { type CallContext, type HandlerContext, Internals, type Invocation, type Tool } from "./toolInternals.js"

export type { CallContext, HandlerContext, StandardSchema, Tool }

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
export interface Options<Parameters, A, R, RApproval = R> {
  readonly name: string
  readonly description?: string | undefined
  /** A Schema, a Standard Schema or a raw JSON Schema of an object. Default: no parameters. */
  readonly parameters?: Parameters | undefined
  /**
   * Runs a call, and returns its result as an Effect, a promise or a plain value. Tool loops and teams need it; without
   * it, the caller answers the calls.
   */
  readonly handler?:
    | ((
        input: A,
        context: HandlerContext
      ) => Effect.Effect<unknown, unknown, R> | object | string | number | bigint | boolean | null | undefined)
    | undefined
  /** Whether a call must be approved before it runs. If an Effect fails here, the call does not run. Default: `false`. */
  readonly needsApproval?:
    | boolean
    | Effect.Effect<boolean, unknown, RApproval>
    | ((input: A) => boolean | Effect.Effect<boolean, unknown, RApproval>)
    | undefined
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
export function make<A, I, RS = never, R = never, RApproval = never>(
  options: Options<Schema.Schema<A, I, RS>, NoInfer<A>, R, RApproval> & { readonly parameters: Schema.Schema<A, I, RS> }
): Tool<R | RS | RApproval>
/**
 * Defines a tool whose parameters are a Standard Schema that can give its JSON Schema, such as one of zod 4.
 *
 * @since 0.2.0
 */
export function make<A, I, R = never, RApproval = never>(
  options: Options<unknown, NoInfer<A>, R, RApproval> & {
    readonly parameters: StandardSchema<A, I> & { readonly $schema?: never }
  }
): Tool<R | RApproval>
/**
 * Defines a tool with a raw JSON Schema, or without parameters. The handler gets the arguments as a JSON object.
 *
 * @since 0.1.0
 */
export function make<R = never, RApproval = never>(
  options: Options<JsonObject, JsonObject, R, RApproval>
): Tool<R | RApproval>
export function make<R>(options: Options<AnySchema<JsonObject, unknown, R> | JsonObject, JsonObject, R>): Tool<R> {
  const { name, description = "", parameters = NO_PARAMETERS, handler, needsApproval = false, timeout } = options
  const typed = isTypedSchema<JsonObject, unknown, R>(parameters)
  const decode = typed ? decoderOf<JsonObject, unknown, R>(parameters) : Effect.succeed<JsonObject>
  const prepare =
    handler &&
    ((raw: JsonObject): Effect.Effect<Invocation<R>, ParseResult.ParseIssue, R> =>
      Effect.map(decode(raw), (input) => ({
        input,
        needsApproval: approvalOf<R>(typeof needsApproval === "function" ? needsApproval(input) : needsApproval),
        run: (context) =>
          outcomeOf<R>(() => {
            const returned = handler(input, context)
            // An Option is an Effect too, but a lookup that found nothing has not failed.
            return Option.isOption(returned) ? Effect.succeed(returned) : returned
          })
      })))
  const jsonSchema = typed ? jsonSchemaOf<JsonObject, unknown, R>(parameters) : Either.right(parameters)
  return {
    name,
    description,
    ...(timeout !== undefined && { timeout }),
    [Internals]: { jsonSchema, raw: !typed, prepare }
  }
}

/** A plain answer stays plain, so that calls which need no waiting start in the order in which they were made. */
const approvalOf = <R>(needed: unknown): Invocation<R>["needsApproval"] =>
  Effect.isEffect(needed) || Predicate.isPromiseLike(needed)
    ? Effect.map(
        outcomeOf<R>(() => needed),
        Boolean
      )
    : Boolean(needed)

/** Runs a callback that may return an Effect, a promise or a plain value. */
const outcomeOf = <R>(callback: () => unknown): Effect.Effect<unknown, unknown, R> =>
  Effect.flatMap(toEffect<unknown, unknown, R>(callback), (value) =>
    Predicate.isPromiseLike(value)
      ? Effect.tryPromise({ try: () => value, catch: (error) => error })
      : Effect.succeed(value)
  )

/**
 * Lifts a function that returns a promise into a handler. A rejection goes back to the model as an error result, and
 * `signal` aborts when the call times out or the run is interrupted.
 *
 * @since 0.1.0
 */
export const fromPromise =
  <A>(
    run: (
      input: A,
      context: CallContext & { readonly signal: AbortSignal; readonly progress: (value: unknown) => Promise<void> }
    ) => PromiseLike<unknown>
  ): Handler<A> =>
  (input, { progress = () => Effect.void, ...call }: CallContext & Partial<HandlerContext>) =>
    Effect.flatMap(Effect.runtime(), (runtime) =>
      Effect.tryPromise({
        try: (signal) =>
          run(input, { ...call, signal, progress: (value) => Runtime.runPromise(runtime)(progress(value)) }),
        catch: (error) => error
      })
    )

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

// Effect's AI package decodes arguments and objects itself, and strictly. So a model's near misses, which our own tool
// loop and `Engine.object` would take, are mended here, and it is handed JSON that fits.
import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import { type OutputError, RequestError } from "../core/EngineError.js"
import type { ToolCall } from "../core/Message.js"
import { type Decoded, decodeModelJson } from "../core/modelJson.js"
import { answerWarnings, findAnswer, outputError, outputFormat } from "../core/outputFormat.js"
import type { Options } from "../core/options.js"
import type { Response } from "../core/Response.js"
import { decoderOf, jsonSchemaOf } from "../core/standardSchema.js"
import * as Tool from "../core/Tool.js"
import { explain, isJsonObject, type JsonObject } from "../internal/json.js"
import type { ToolDefinition } from "./library.js"

type UnknownSchema = Schema.Schema<unknown>

const isTyped = (parameters: ToolDefinition["parameters"]): parameters is UnknownSchema => Schema.isSchema(parameters)

const mend = (schema: UnknownSchema, json: unknown): Effect.Effect<Decoded<unknown>, string> =>
  Effect.flatMap(jsonSchemaOf(schema), (jsonSchema: JsonObject) =>
    decodeModelJson(json, jsonSchema, (given) =>
      Effect.mapBoth(decoderOf(schema)(given), { onFailure: explain, onSuccess: () => given })
    )
  )

export const toolOf = (tool: ToolDefinition): Effect.Effect<Tool.Tool, RequestError> => {
  const { name, description, parameters } = tool
  if (tool.isProviderDefined) {
    const message = `The tool "${name}" belongs to another provider package. Use the layer's providerTools option instead.`
    return Effect.fail(new RequestError({ message }))
  }
  return Effect.succeed(
    isTyped(parameters) ? Tool.make({ name, description, parameters }) : Tool.make({ name, description, parameters })
  )
}

/** A call that cannot be mended goes on as it is, so that the toolkit fails or answers it in its usual way. */
export const mendCall = (call: ToolCall, tools: ReadonlyArray<ToolDefinition>): Effect.Effect<Decoded<ToolCall>> =>
  Effect.gen(function* () {
    const parameters = tools.find(({ name }) => name === call.name)?.parameters
    const mended = parameters && isTyped(parameters) && (yield* Effect.either(mend(parameters, call.arguments)))
    if (!mended || Either.isLeft(mended) || !isJsonObject(mended.right.value)) return { value: call, changes: [] }
    return {
      value: { ...call, arguments: mended.right.value },
      changes: mended.right.changes.map((change) => `In the call to "${call.name}": ${change}`)
    }
  })

export interface ObjectFormat {
  readonly output: Options["output"]
  /** The JSON text of the object in an answer. */
  readonly read: (answer: string, response: Response) => Effect.Effect<Decoded<string>, OutputError>
}

export const objectFormat = (schema: UnknownSchema, name: string): Effect.Effect<ObjectFormat, RequestError> =>
  Effect.map(outputFormat(schema), ({ output, unwrap }) => ({
    output: { ...output, name: name.replace(/[^\w-]/g, "_").slice(0, 64) },
    read: (answer, response) =>
      Effect.mapBoth(
        findAnswer(answer, (json) => mend(schema, isJsonObject(json) && "value" in json ? unwrap(json) : json)),
        {
          onFailure: (reason) => outputError(response, reason, response),
          onSuccess: (found) => ({ value: JSON.stringify(found.value), changes: answerWarnings(found) })
        }
      )
  }))

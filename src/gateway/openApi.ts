import * as JSONSchema from "effect/JSONSchema"
import type * as Schema from "effect/Schema"
import type { JsonObject } from "../internal/json.js"
import { ModelList } from "./models.js"
import type { Operation } from "./operations.js"

/** An OpenAPI description, from the Schemas that requests are read with and that replies are typed by. */
export const describeApi = (operations: ReadonlyArray<Operation>): JsonObject => {
  const definitions: Record<string, JSONSchema.JsonSchema7> = {}
  const json = ({ ast }: Schema.Schema.All): JsonObject => ({
    "application/json": {
      schema: JSONSchema.fromAST(ast, {
        definitions,
        definitionPath: "#/components/schemas/",
        target: "openApi3.1",
        additionalPropertiesStrategy: "allow"
      })
    }
  })
  const post = ({ summary, schemas, streams }: Operation): JsonObject => ({
    summary,
    requestBody: { required: true, content: json(schemas.request) },
    responses: {
      200: {
        description: streams ? "The reply, whole or as server-sent events." : "The reply.",
        content: { ...json(schemas.reply), ...(streams && { "text/event-stream": { schema: { type: "string" } } }) }
      },
      default: { description: "Why there is no reply.", content: json(schemas.errorBody) }
    }
  })
  const get = (summary: string, content: JsonObject = { "application/json": {} }): JsonObject => ({
    summary,
    responses: { 200: { description: summary, content } }
  })
  return {
    openapi: "3.1.0",
    info: { title: "Switchyard gateway", version: "1" },
    // Relative to this document, so that it also holds under a prefix.
    servers: [{ url: "." }],
    security: [{ bearer: [] }, { apiKey: [] }],
    paths: {
      ...Object.fromEntries(operations.map((operation) => [operation.path, { post: post(operation) }])),
      "/v1/models": { get: get("The routes and the known models", json(ModelList)) },
      "/health": { get: { ...get("Whether the gateway is up"), security: [] } },
      "/openapi.json": { get: { ...get("This description"), security: [] } }
    },
    components: {
      schemas: definitions,
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer" },
        apiKey: { type: "apiKey", in: "header", name: "x-api-key" }
      }
    }
  }
}

import type { Profile } from "../../catalog/lookup.js"
import type { JsonObject } from "../../internal/json.js"
import type { ProtocolName } from "../protocol.js"
import type { Warn } from "../warn.js"

export interface SchemaContext {
  readonly protocol: ProtocolName
  readonly model: Profile
  /** What the schema belongs to, as the start of a sentence: `The parameters of the tool "search"`. */
  readonly subject: string
  readonly warn: Warn
}

/** The schema in the form that the target takes. */
export const schemaFor: (schema: JsonObject, context: SchemaContext) => JsonObject = (schema) => schema

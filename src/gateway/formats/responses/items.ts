import * as Schema from "effect/Schema"
import { JsonObject } from "../../../internal/json.js"
import { maybe, unknownType, WebAddress } from "../fields.js"
import { Tools } from "./tools.js"

const Text = Schema.Struct({ type: Schema.Literal("input_text", "output_text", "text"), text: Schema.String })
const Refusal = Schema.Struct({ type: Schema.Literal("refusal"), refusal: Schema.String })
const Image = Schema.Struct({
  type: Schema.Literal("input_image"),
  image_url: Schema.String.pipe(
    Schema.filter((url) => /^(https?:\/\/|data:)/i.test(url) || "Expected a web address or a data URL")
  )
    .pipe(Schema.propertySignature)
    .annotations({ missingMessage: () => "is missing. The gateway stores no files, so it takes no file_id." })
})
const File = Schema.Struct({
  type: Schema.Literal("input_file"),
  filename: maybe(Schema.String),
  file_data: maybe(Schema.String),
  file_url: maybe(WebAddress)
}).pipe(
  Schema.filter(
    ({ file_data, file_url }) =>
      (file_data ?? file_url) !== undefined || "Expected file_data or file_url. The gateway stores no files."
  )
)

export const Content = Schema.Union(Schema.Array(Schema.Union(Text, Refusal, Image, File)), Schema.String)

const id = maybe(Schema.String)

const Message = Schema.Struct({
  type: Schema.optionalWith(Schema.Literal("message"), { nullable: true, default: () => "message" as const }),
  id,
  role: Schema.Literal("system", "developer", "user", "assistant"),
  content: Content
})

const call = { call_id: Schema.NonEmptyString, name: Schema.String, namespace: maybe(Schema.String) }

export const Call = Schema.Union(
  Schema.Struct({ type: Schema.Literal("function_call"), ...call, arguments: Schema.String }),
  Schema.Struct({ type: Schema.Literal("custom_tool_call"), ...call, input: Schema.String }),
  Schema.Struct({ type: Schema.Literal("tool_search_call"), call_id: maybe(Schema.String), arguments: JsonObject })
)

const Output = Schema.Struct({
  type: Schema.Literal("function_call_output", "custom_tool_call_output"),
  call_id: maybe(Schema.String),
  name: maybe(Schema.String),
  output: Content
})

const MoreTools = Schema.Struct({
  type: Schema.Literal("additional_tools", "tool_search_output"),
  call_id: maybe(Schema.String),
  tools: Tools
})

const Reasoning = Schema.Struct({ type: Schema.Literal("reasoning"), id, encrypted_content: maybe(Schema.String) })

const MadeImage = Schema.Struct({
  type: Schema.Literal("image_generation_call"),
  result: maybe(Schema.String),
  output_format: maybe(Schema.String)
})

/** A reference may leave its type out. A message with an id and a mistake must not pass for one. */
const Reference = Schema.Struct({
  type: Schema.optionalWith(Schema.Literal("item_reference"), {
    nullable: true,
    default: () => "item_reference" as const
  }),
  id: Schema.String,
  role: Schema.optional(Schema.Null)
})

const KNOWN =
  /^(message|(function|custom_tool)_call(_output)?|tool_search_(call|output)|additional_tools|reasoning|image_generation_call|item_reference)$/

export const Item = Schema.Union(Message, Call, Output, MoreTools, Reasoning, MadeImage, Reference, unknownType(KNOWN))

export type Item = typeof Item.Type

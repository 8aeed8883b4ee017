import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Catalog from "../catalog/Catalog.js"
import type { Access } from "./access.js"
import type { Config } from "./config.js"
import type { Handler } from "./endpoint.js"
import { type Grant, mayUse } from "./keys.js"

/** Has the fields of both vendors' lists, so one reply serves both clients. */
export const ModelList = Schema.Struct({
  object: Schema.Literal("list"),
  data: Schema.Array(
    Schema.Struct({
      id: Schema.String,
      object: Schema.Literal("model"),
      type: Schema.Literal("model"),
      display_name: Schema.String,
      owned_by: Schema.String,
      created: Schema.Number,
      created_at: Schema.String
    })
  ),
  has_more: Schema.Literal(false),
  first_id: Schema.NullOr(Schema.String),
  last_id: Schema.NullOr(Schema.String)
})

/** The catalogue has no release dates, and Anthropic's API gives the epoch for an unknown one. */
const entry = (id: string, owner: string, name = id): (typeof ModelList.Type.data)[number] => ({
  id,
  object: "model",
  type: "model",
  display_name: name,
  owned_by: owner,
  created: 0,
  created_at: "1970-01-01T00:00:00Z"
})

export const isRetired = ({ shutdown }: Catalog.Model, now: number): boolean =>
  shutdown !== undefined && Date.parse(shutdown) <= now

const listOf = (
  { routes = {}, servers = {}, routesOnly }: Config,
  grant: Grant,
  now: number
): typeof ModelList.Type => {
  const named = [
    ...Object.entries(servers).flatMap(([server, { models = {} }]) =>
      Object.entries(models).map(([id, { name }]) => entry(`${server}/${id}`, server, name))
    ),
    ...Catalog.list()
      .filter((model) => !isRetired(model, now) && !Object.hasOwn(servers, model.provider))
      .map(({ provider, id, name }) => entry(`${provider}/${id}`, provider, name))
  ]
  const data = [...Object.keys(routes).map((name) => entry(name, "switchyard")), ...(routesOnly ? [] : named)].filter(
    ({ id }) => mayUse(grant, id)
  )
  return { object: "list", data, has_more: false, first_id: data[0]?.id ?? null, last_id: data.at(-1)?.id ?? null }
}

export const listModels =
  (config: Config, access: Access): Handler =>
  (record) =>
    Effect.map(access.admit(record), ({ grant }) => {
      record.outcome = "served"
      return HttpServerResponse.unsafeJson(listOf(config, grant, record.startedAt))
    })

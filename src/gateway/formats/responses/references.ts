// A client that takes the gateway for a store sends back only the ids of items. So an id holds what a reference to it
// needs: that of a call holds the call, and that of a message or of reasoning holds the turn data. Clients store these
// ids, so their format is fixed.
import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import { parseJson } from "../../../internal/json.js"
import type { ResolvedLimits } from "../../config.js"
import { exceededLimit } from "../../jsonLimits.js"
import { splitId } from "../../turnData.js"
import { Call, type Item } from "./items.js"

const MARK = "__call1_"
const CALL_ID = new RegExp(`^[a-z]+_[\\da-f]+_\\d+${MARK}`)

/** The call's own id is kept without its turn data, which comes back in the call's output anyway. */
export const idWithCall = (id: string, call: typeof Call.Type): string =>
  id + MARK + Encoding.encodeBase64Url(JSON.stringify({ ...call, call_id: splitId(call.call_id ?? "")[0] }))

const decodeCall = Schema.decodeUnknownOption(Call)

const jsonIn = (item: Item): string => {
  if (item.type !== "item_reference") return ""
  const start = CALL_ID.exec(item.id)?.[0].length
  return start === undefined ? "" : Either.getOrElse(Encoding.decodeBase64UrlString(item.id.slice(start)), () => "")
}

/** Replaces each reference to a call with that call. */
export const withReferencedCalls = (items: ReadonlyArray<Item>, limits: ResolvedLimits): ReadonlyArray<Item> => {
  const texts = items.map(jsonIn)
  if (texts.every((text) => text === "") || exceededLimit(texts, limits) !== undefined) return items
  // Some servers use the same call ids in every turn, so each call takes the whole id of the nearest output after it.
  const wholeIds = new Map<string, string>()
  return items
    .toReversed()
    .map((item, fromEnd) => {
      if ("call_id" in item && item.call_id) wholeIds.set(splitId(item.call_id)[0], item.call_id)
      if (item.type !== "item_reference") return item
      return Option.match(decodeCall(parseJson(texts.at(-1 - fromEnd) ?? "")), {
        onNone: () => item,
        onSome: ({ call_id = "", ...call }): Item => ({ ...call, call_id: wholeIds.get(call_id) ?? call_id })
      })
    })
    .reverse()
}

import * as Effect from "effect/Effect"
import { lastOffsetOf, viewOf } from "./bytes.js"
import { damaged, type ReadError, unsupported } from "./readError.js"

const START_OF_SCAN = 0xda

// The thumbnail in a photo's metadata has an end marker of its own, so the search starts after the segments.
const isWholeJpeg = (data: Uint8Array): boolean => {
  let offset = 2
  while (offset + 4 <= data.length && data[offset] === 0xff && data[offset + 1] !== START_OF_SCAN) {
    offset += data[offset + 1] === 0xff ? 1 : 2 + viewOf(data).getUint16(offset + 2)
  }
  return lastOffsetOf(data.subarray(offset), "\xff\xd9") >= 0
}

/** The image formats that every provider takes, each with a test that the file is not truncated. */
const isWhole = new Map<string, (data: Uint8Array) => boolean>([
  ["image/jpeg", isWholeJpeg],
  ["image/png", (data) => lastOffsetOf(data, "IEND") >= 0],
  ["image/gif", (data) => data.findLast((byte) => byte > 0x20) === 0x3b],
  ["image/webp", (data) => viewOf(data).getUint32(4, true) + 8 <= data.length]
])

/** Refuses an image that providers would refuse. Give `data` only if it has the signature of `mediaType`. */
export const checkImage = (mediaType: string, data?: Uint8Array): Effect.Effect<void, ReadError> => {
  const test = isWhole.get(mediaType)
  if (!test) return Effect.fail(unsupported(`an image of type ${mediaType}`, "convert it to JPEG, PNG, GIF or WebP"))
  return data && !test(data) ? Effect.fail(damaged("the image ends early")) : Effect.void
}

import type { Attachment } from "../../core/attachment.js"
import type { Message } from "../../core/Message.js"
import { imageSize } from "../../internal/imageSize.js"

/** What a target takes of images. Bytes are counted in base64, as providers count them. */
export interface ImageLimits {
  readonly side?: number
  readonly pixels?: number
  readonly bytes?: number
  /** The media types that it takes. Default: all that an attachment can have. */
  readonly types?: RegExp
  /** Images in one request. */
  readonly count?: number
  /** All the images of one request together. */
  readonly totalBytes?: number
  /** A request with more than `above` images has a smaller limit on each side. */
  readonly many?: { readonly above: number; readonly side: number }
}

export const MIB = 1024 * 1024

export const imagesIn = (messages: ReadonlyArray<Message>): ReadonlyArray<Attachment> => {
  const images: Array<Attachment> = []
  for (const message of messages) {
    if (message.role === "assistant") {
      for (const part of message.parts) if (part.type === "file" && part.file.kind === "image") images.push(part.file)
    } else if ("attachments" in message) {
      for (const file of message.attachments) if (file.kind === "image") images.push(file)
    }
  }
  return images
}

export const bytesOf = (images: ReadonlyArray<Attachment>): number =>
  images.reduce((sum, { data }) => sum + (data?.length ?? 0), 0)

/** The limit that one image passes, as the end of "The model takes no …". An image behind a URL cannot be judged. */
export const limitPassed = ({ data, mediaType }: Attachment, limits: ImageLimits): string | undefined => {
  if (data === undefined) return undefined
  const { side = Infinity, pixels = Infinity, bytes = Infinity, types } = limits
  if (types?.test(mediaType) === false) return `image of type ${mediaType}`
  if (data.length > bytes) return `image above ${bytes} bytes in base64, and this one has ${data.length}`
  const size = imageSize(data)
  if (size === undefined) return undefined
  const actual = `and this one has ${size.width} × ${size.height}`
  if (Math.max(size.width, size.height) > side) return `image above ${side} pixels a side, ${actual}`
  return size.width * size.height > pixels ? `image above ${pixels} pixels, ${actual}` : undefined
}

const mostThatFit = (images: ReadonlyArray<Attachment>, limits: ImageLimits): number => {
  const { count = Infinity, totalBytes = Infinity, many } = limits
  let kept = 0
  let bytes = 0
  let anyLarge = false
  for (const image of images.toReversed()) {
    bytes += image.data?.length ?? 0
    if (many && images.length > many.above) anyLarge ||= limitPassed(image, { side: many.side }) !== undefined
    if (kept === count || bytes > totalBytes || (many && anyLarge && kept >= many.above)) break
    kept++
  }
  return kept
}

/**
 * How many of the oldest images must be left out for the rest to fit one request. Each such change to the history
 * spoils the provider's cache, so they go several at a time. The `newest` images are spared wherever they can be.
 */
export const surplusOf = (images: ReadonlyArray<Attachment>, newest: number, limits: ImageLimits): number => {
  const fitting = mostThatFit(images, limits)
  const least = images.length - fitting
  const step = 2 ** Math.floor(Math.log2(Math.max(1, fitting / 4)))
  return Math.max(least, Math.min(Math.ceil(least / step) * step, images.length - newest))
}

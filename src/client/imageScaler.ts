import * as Effect from "effect/Effect"
import * as Either from "effect/Either"
import * as Predicate from "effect/Predicate"
import type sharp from "sharp"
import type { Attachment } from "../core/attachment.js"
import type { Message } from "../core/Message.js"
import type { Request } from "../core/options.js"
import { filesOf } from "../core/parts.js"
import { bytesOf, type ImageLimits, imagesIn, limitPassed } from "../protocols/request/imageLimits.js"
import type { Warn } from "../protocols/warn.js"

type Sharp = typeof sharp

const hasSharp = (module: unknown): module is { readonly default: Sharp } =>
  Predicate.hasProperty(module, "default") && typeof module.default === "function"

// The name is no literal, so that a bundler for browsers does not follow it into a native module.
const SHARP = ["sharp"].join()

const loadSharp: Effect.Effect<Sharp | undefined> = Effect.match(
  Effect.tryPromise((): Promise<unknown> => import(/* webpackIgnore: true */ /* @vite-ignore */ SHARP)),
  { onFailure: () => undefined, onSuccess: (module) => (hasSharp(module) ? module.default : undefined) }
)

/** With less than this for each image, it is better to leave the oldest out than to blur them all. */
const LEAST_SHARE = 512 * 1024
const SMALLEST_SIDE = 64

/** The limits on each image of one request, which are tighter where there are many. */
const limitsForEach = (images: ReadonlyArray<Attachment>, limits: ImageLimits): ImageLimits => {
  const { many, count = Infinity, totalBytes = Infinity, bytes = Infinity } = limits
  const sent = images.slice(-count)
  // A power of two changes seldom as a conversation grows, and each change spoils the provider's cache.
  const share = Math.max(LEAST_SHARE, 2 ** Math.floor(Math.log2(totalBytes / sent.length)))
  return {
    ...limits,
    ...(many && sent.length > many.above && { side: many.side }),
    ...(bytesOf(sent) > totalBytes && { bytes: Math.min(bytes, share) })
  }
}

/** Messages that are malformed have no images here, and get their error when they are encoded. */
const imagesOf = ({ messages }: Request): ReadonlyArray<Attachment> =>
  Either.getOrElse(
    Either.try(() => imagesIn(messages)),
    () => []
  )

interface Scaled {
  readonly image: Attachment
  readonly warning: string
}

/** Keeps PNG for screenshots and drawings where it fits, and otherwise makes a JPEG, smaller each time until it does. */
const scale = async (open: Sharp, image: Attachment, limits: ImageLimits): Promise<Scaled | undefined> => {
  const original = open(Buffer.from(image.data ?? "", "base64"))
  const { width, height } = await original.metadata()
  const longer = Math.max(width, height)
  const byArea = longer * Math.sqrt((limits.pixels ?? Infinity) / (width * height))
  let lossless = image.mediaType !== "image/jpeg"
  for (let side = Math.floor(Math.min(longer, limits.side ?? Infinity, byArea * 0.999)); ; lossless = false) {
    // Encoding drops the metadata, so a photo is turned upright first.
    const resized = original.clone().rotate().resize({ width: side, height: side, fit: "inside" })
    const encoded = lossless ? resized.png() : resized.flatten({ background: "white" }).jpeg({ quality: 85 })
    const { data, info } = await encoded.toBuffer({ resolveWithObject: true })
    const scaled = { ...image, mediaType: `image/${info.format}`, data: data.toString("base64") }
    if (limitPassed(scaled, limits) === undefined) {
      const outcome = `${scaled.mediaType} of ${info.width} × ${info.height} pixels`
      return {
        image: scaled,
        warning: `${JSON.stringify(image.filename)} was sent as ${outcome}, to fit the model's limits.`
      }
    }
    if (!lossless) side = Math.floor(side * Math.min(0.9, Math.sqrt((limits.bytes ?? 0) / scaled.data.length)))
    if (side < SMALLEST_SIDE) return undefined
  }
}

/**
 * Fits images to the limits of one model, where the optional peer `sharp` is installed. An image that it cannot fit is
 * left as it is, and history repair then treats it as any file that the model cannot take.
 */
export class ImageScaler {
  /** An image is scaled once, and the result is kept for as long as the caller keeps the image. */
  readonly #results = new WeakMap<Attachment, { data: unknown; key: string; scaled: Scaled | undefined }>()

  constructor(readonly limits: ImageLimits | undefined) {}

  fit(request: Request, warn: Warn): Effect.Effect<Request> {
    const images = this.limits ? imagesOf(request) : []
    if (this.limits === undefined || images.length === 0) return Effect.succeed(request)
    const limits = limitsForEach(images, this.limits)
    const unfit = images.slice(-(limits.count ?? Infinity)).filter((image) => limitPassed(image, limits) !== undefined)
    if (unfit.length === 0) return Effect.succeed(request)
    return Effect.gen(this, function* () {
      const open = yield* loadSharp
      if (open === undefined) return request
      const fitted = new Map<Attachment, Attachment>()
      for (const image of unfit) {
        const scaled = yield* this.#scale(open, image, limits)
        if (scaled === undefined) continue
        fitted.set(image, scaled.image)
        warn(scaled.warning)
      }
      const fit = (file: Attachment): Attachment => fitted.get(file) ?? file
      const withFitted = (message: Message): Message => {
        if (!filesOf(message).some((file) => fitted.has(file))) return message
        if (message.role === "assistant") {
          const parts = message.parts.map((part) => (part.type === "file" ? { ...part, file: fit(part.file) } : part))
          return { ...message, parts }
        }
        return "attachments" in message ? { ...message, attachments: message.attachments.map(fit) } : message
      }
      return { ...request, messages: request.messages.map(withFitted) }
    })
  }

  #scale(open: Sharp, image: Attachment, limits: ImageLimits): Effect.Effect<Scaled | undefined> {
    const key = JSON.stringify([limits.side, limits.bytes])
    const known = this.#results.get(image)
    if (known && known.data === image.data && known.key === key) return Effect.succeed(known.scaled)
    return Effect.tryPromise(() => scale(open, image, limits)).pipe(
      Effect.orElseSucceed(() => undefined),
      Effect.tap((scaled) => Effect.sync(() => this.#results.set(image, { data: image.data, key, scaled })))
    )
  }
}

// The size of an image from its header. Only the few bytes that are looked at are decoded from base64.

export interface ImageSize {
  readonly width: number
  readonly height: number
}

/** Reads `length` bytes as a string of byte values. It is shorter where the data ends or is not base64. */
const bytesAt = (base64: string, offset: number, length: number): string => {
  const skipped = offset % 3
  const start = ((offset - skipped) / 3) * 4
  try {
    return atob(base64.slice(start, start + Math.ceil((skipped + length) / 3) * 4)).slice(skipped, skipped + length)
  } catch {
    return ""
  }
}

const viewOf = (bytes: string): DataView => new DataView(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)).buffer)

const HEADER_BYTES = 30
const FRAME_BYTES = 9

const jpegSize = (base64: string): ImageSize | undefined => {
  for (let offset = 2; ;) {
    const segment = viewOf(bytesAt(base64, offset, FRAME_BYTES))
    if (segment.byteLength < FRAME_BYTES || segment.getUint8(0) !== 0xff) return undefined
    const marker = segment.getUint8(1)
    // The markers from C0 to CF start a frame, except for three that define tables.
    if (marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker)) {
      return { width: segment.getUint16(7), height: segment.getUint16(5) }
    }
    offset += marker === 0xff ? 1 : 2 + segment.getUint16(2)
  }
}

const webpSize = (variant: string, view: DataView): ImageSize => {
  if (variant === "VP8X")
    return { width: 1 + (view.getUint32(23, true) >>> 8), height: 1 + (view.getUint32(26, true) >>> 8) }
  if (variant === "VP8 ") return { width: view.getUint16(26, true) & 0x3fff, height: view.getUint16(28, true) & 0x3fff }
  const bits = view.getUint32(21, true)
  return { width: 1 + (bits & 0x3fff), height: 1 + ((bits >>> 14) & 0x3fff) }
}

/** The size of a PNG, JPEG, GIF or WebP image, or `undefined` for anything else. */
export const imageSize = (base64: string): ImageSize | undefined => {
  const header = bytesAt(base64, 0, HEADER_BYTES)
  if (header.length < HEADER_BYTES) return undefined
  if (header.startsWith("\xff\xd8")) return jpegSize(base64)
  const view = viewOf(header)
  if (header.startsWith("\x89PNG")) return { width: view.getUint32(16), height: view.getUint32(20) }
  if (header.startsWith("GIF8")) return { width: view.getUint16(6, true), height: view.getUint16(8, true) }
  return header.startsWith("WEBP", 8) ? webpSize(header.slice(12, 16), view) : undefined
}

import { Inflate } from "fflate"
import { hasAt, lastOffsetOf, viewOf } from "../bytes.js"
import { damaged, encrypted, unsupported } from "../readError.js"

// fflate's own readers either unpack an entry in one piece or ignore the directory, which alone has the true sizes.

export interface Entry {
  readonly name: string
  readonly isEncrypted: boolean
  readonly method: number
  readonly checksum: number
  readonly size: number
  readonly packedSize: number
  readonly offset: number
}

const STORED = 0
const DEFLATED = 8
const IN_ZIP64 = 0xffffffff
/** Deflate expands at most a thousandfold, so this bounds a chunk at 4 MB. */
const PACKED_CHUNK = 4096
/** A chunk is passed on in pieces, so that its reader can pause between them. */
const PIECE = 1 << 18

const uint64 = (view: DataView, offset: number): number => Number(view.getBigUint64(offset, true))

const directoryOffset = (data: Uint8Array): number => {
  const view = viewOf(data)
  const end = lastOffsetOf(data, "PK\x05\x06")
  if (end < 0 || end + 22 > data.length) throw damaged("the archive ends early")
  const isZip64 = hasAt(data, end - 20, "PK\x06\x07")
  return isZip64 ? uint64(view, uint64(view, end - 12) + 48) : view.getUint32(end + 16, true)
}

/** The 64-bit values that stand in, in order, for the fields that are marked `IN_ZIP64`. */
function* zip64Values(view: DataView, start: number, end: number): Generator<number, undefined> {
  for (let field = start; field + 4 <= end; field += 4 + view.getUint16(field + 2, true)) {
    if (view.getUint16(field, true) !== 1) continue
    for (let value = field + 4; value + 8 <= end; value += 8) yield uint64(view, value)
  }
}

export const entriesOf = (data: Uint8Array): Array<Entry> => {
  const view = viewOf(data)
  const names = new TextDecoder()
  const entries: Array<Entry> = []
  let at = directoryOffset(data)
  while (hasAt(data, at, "PK\x01\x02")) {
    const nameEnd = at + 46 + view.getUint16(at + 28, true)
    const extraEnd = nameEnd + view.getUint16(at + 30, true)
    const wide = zip64Values(view, nameEnd, extraEnd)
    const field = (offset: number): number => {
      const value = view.getUint32(offset, true)
      return value === IN_ZIP64 ? (wide.next().value ?? value) : value
    }
    entries.push({
      name: names.decode(data.subarray(at + 46, nameEnd)),
      isEncrypted: (view.getUint16(at + 8, true) & 1) === 1,
      method: view.getUint16(at + 10, true),
      checksum: view.getInt32(at + 16, true),
      size: field(at + 24),
      packedSize: field(at + 20),
      offset: field(at + 42)
    })
    at = extraEnd + view.getUint16(at + 32, true)
  }
  if (!hasAt(data, at, "PK")) throw damaged("the archive's directory is broken")
  return entries
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1
  return crc
})

const crc32 = (bytes: Uint8Array, previous: number): number => {
  let crc = ~previous
  for (let index = 0; index < bytes.length; index++) {
    crc = (CRC_TABLE[(crc ^ (bytes[index] ?? 0)) & 0xff] ?? 0) ^ (crc >>> 8)
  }
  return ~crc
}

function* unpacked(packed: Uint8Array, method: number): Generator<Uint8Array> {
  const ready: Array<Uint8Array> = []
  const inflate = new Inflate((chunk) => ready.push(chunk))
  for (let offset = 0; offset < packed.length; offset += PACKED_CHUNK) {
    const chunk = packed.subarray(offset, offset + PACKED_CHUNK)
    if (method === STORED) ready.push(chunk)
    else inflate.push(chunk, offset + PACKED_CHUNK >= packed.length)
    for (const whole of ready.splice(0)) {
      for (let at = 0; at < whole.length; at += PIECE) yield whole.subarray(at, at + PIECE)
    }
  }
}

/** The content of an entry, piece by piece and never more than its stated size. */
export function* chunksOf(data: Uint8Array, entry: Entry): Generator<Uint8Array, undefined> {
  const { method, name, offset } = entry
  if (entry.isEncrypted) throw encrypted()
  if (method !== STORED && method !== DEFLATED) throw unsupported(`packed with zip method ${method}`, "save it again")
  if (!hasAt(data, offset, "PK\x03\x04")) throw damaged(`${name} is not where the archive says`)
  const view = viewOf(data)
  const start = offset + 30 + view.getUint16(offset + 26, true) + view.getUint16(offset + 28, true)
  let size = 0
  let checksum = 0
  for (const chunk of unpacked(data.subarray(start, start + entry.packedSize), method)) {
    size += chunk.length
    if (size > entry.size) throw damaged(`${name} unpacks to more than its stated size`)
    checksum = crc32(chunk, checksum)
    yield chunk
  }
  if (checksum !== entry.checksum) throw damaged(`${name} fails its checksum`)
}

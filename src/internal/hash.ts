import { sha256 } from "@noble/hashes/sha2.js"
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js"

/** SHA-256 in hex. WebCrypto's is asynchronous, and a protocol is a pure function. */
export const digest = (text: string): string => bytesToHex(sha256(utf8ToBytes(text)))

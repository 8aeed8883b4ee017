import { sha256 } from "@noble/hashes/sha2.js"
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js"

/**
 * SHA-256 in hex. It does not use WebCrypto, which is asynchronous, because the protocols that call it are pure
 * functions.
 */
export const digest = (text: string): string => bytesToHex(sha256(utf8ToBytes(text)))

// The core's interface for copying values, and for errors that say which value could not be copied.
export { Facade } from "../api/facade.ts";
export { packEnvelope } from "../protocol/envelope.ts";
export { copyThrown, explained, packThrown, packValue, plainValues } from "../protocol/payloads.ts";
export { decode, encode, type Extension, MAX_BYTES, Reader, Refusal, wrapped, Writer } from "../values/wire/mod.ts";

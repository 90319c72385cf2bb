// Encodes a call as the steps of a message to Restate.
import type { Call } from "../interface/calling.ts";
import { callLabel, CHAIN, operationName, START, type Step, STOP } from "../interface/hosting.ts";
import { explained, type Extension } from "../interface/values.ts";
import { encodeStored } from "../stored_values/mod.ts";
import { checkSize, type Message } from "./wire.ts";

/**
 * What a call asks for, with its arguments copied (Copied).
 * @throws {TypeError | RangeError} If an argument cannot be sent, or they are too large together.
 */
export function packSteps(call: Call, extension: Extension): Message["steps"] {
  if (call.operation === STOP) return null;
  if (call.operation === START) return [];
  const { address, key } = call.member;
  let size = 0;
  return (call.operation === CHAIN ? call.args as Step[] : [call]).map(({ operation, args }) => {
    try {
      // As one list, so that an object in two arguments arrives as one object.
      const bytes = encodeStored(args, extension);
      checkSize(size += bytes.length);
      return { handler: operationName(address, operation), args: bytes };
    } catch (error) {
      const action = `Cannot call ${callLabel(address, key, operation)}`;
      args.forEach((argument, index) => blame(argument, extension, action, `argument ${index + 1}`));
      throw explained(error, action, "the message");
    }
  });
}

function blame(argument: unknown, extension: Extension, action: string, subject: string): void {
  try {
    encodeStored(argument, extension);
  } catch (error) {
    throw explained(error, action, subject);
  }
}

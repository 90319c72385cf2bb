import process from "node:process";

const { deno, node } = process.versions;

export const runtimeName: string = deno ? `Deno ${deno}` : `Node ${node}`;

/** The value of a command-line option that takes a whole number. */
export function wholeNumber(name: string, text: string, least: number): number {
  const value = Number(text);
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new RangeError(`Cannot use --${name} ${text}. Give a whole number from ${least} up`);
}

// The state and the handlers of every peer that runs on a thread.

let total = 0;
let current = null;

export function add(amount) {
  return total += amount;
}

export function swap(value) {
  const previous = current;
  current = value;
  return previous;
}

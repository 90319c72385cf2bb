// Each ref has a Target. The ref's methods use it to create a Call and hand that to a transport.
import { currentTurn } from "../actor/context.ts";
import { Call, type Limits, type Member, type Transport } from "../caller/call.ts";
import { guardCall, isGuarded } from "../host/script_guard.ts";
import { CallPromise } from "./call_promise.ts";

/** What a ref points at, and how its calls get there. */
export class Target {
  readonly member: Member;
  readonly transport: Transport;
  readonly limits: Limits | undefined;
  /** What `tell` returns, made when first asked for. */
  teller: object | undefined = undefined;

  constructor(member: Member, transport: Transport, limits: Limits | undefined) {
    this.member = member;
    this.transport = transport;
    this.limits = limits;
  }

  /** A copy of this target that also appends to `sent` each call that its transport accepts. */
  recording(sent: Call[], limits: Limits | undefined = this.limits): Target {
    const send = (call: Call): void => {
      this.transport.send(call);
      sent.push(call);
    };
    return new Target(this.member, { send }, limits);
  }

  /** Never throws: a refusal rejects the promise. */
  call(operation: number, args: unknown[]): Promise<unknown> {
    const turn = currentTurn();
    const call = new Call(this.member, operation, args, this.limits, turn !== undefined);
    const executor = (resolve: (value: unknown) => void, reject: (error: unknown) => void): void => {
      call.resolve = resolve;
      call.reject = reject;
      if (turn) call.background = turn.background;
      else this.#guard(operation);
      call.start(this.transport);
    };
    return turn ? new CallPromise(executor, call, turn) : new Promise(executor);
  }

  /** @throws If the message is refused outright. */
  tell(operation: number, args: unknown[]): void {
    const turn = currentTurn(), call = new Call(this.member, operation, args, this.limits, false);
    if (turn) call.background = turn.background;
    else this.#guard(operation);
    call.start(this.transport);
  }

  #guard(operation: number): void {
    if (isGuarded) guardCall(this.member.address, this.member.key, operation);
  }
}

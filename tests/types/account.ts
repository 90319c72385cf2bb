import { actorFamily } from "@soloist/actors";

export interface Account {
  balance: number;
  history: { amount: number }[];
  limits: Map<string, { daily: number }>;
}

export const account = actorFamily(import.meta.url, {
  name: "types.account",
  init: (): Account => ({ balance: 0, history: [], limits: new Map() }),
  on: {
    deposit: (self, amount: number, _note?: string) => self.state.balance += amount,
    async close(self, ..._reasons: string[]) {
      await self.until((state) => state.balance === 0);
    },
    owner: (self) => Promise.resolve(self.key),
  },
  reads: { isEmpty: (self) => self.state.balance === 0 },
  view: (state) => state,
});

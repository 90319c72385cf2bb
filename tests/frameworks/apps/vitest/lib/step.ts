export const STEP: number = 1;

// Keeps one core busy, so that the threads under test lose theirs at any instruction.

for (;;);

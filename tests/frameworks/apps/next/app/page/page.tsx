import { visit } from "@/lib/visit";

export const dynamic = "force-dynamic";

export default async function Page() {
  return <p>{await visit()}</p>;
}

import { KeyRound, Trash2 } from "lucide-react";
import type { Schemas } from "../../api/client";
import { ago } from "../../format";
import { Confirm, useDialog } from "./dialogs";
import { IconButton, Item, joined, PlainIcon } from "./lists";

type Props = { token: Schemas["TokenView"]; detail?: string; revoke: () => Promise<unknown> };

export function TokenItem({ token, detail, revoke }: Props) {
  const { dialog, show } = useDialog();
  const ask = () =>
    show(
      <Confirm title={`Revoke ${token.name}?`} action="Revoke" onConfirm={revoke}>
        Whatever uses this token is shut out at once.
      </Confirm>,
    );
  const used = token.last_used_at ? `Used ${ago(token.last_used_at)}` : "Never used";
  return (
    <Item icon={<PlainIcon icon={KeyRound} />} title={token.name} detail={joined(detail, used)}>
      <IconButton icon={Trash2} label={`Revoke ${token.name}`} onClick={ask} />
      {dialog}
    </Item>
  );
}

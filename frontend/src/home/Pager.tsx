import { ActionIcon, Group } from "@mantine/core";
import { ChevronLeft, ChevronRight } from "lucide-react";
import type { ReactNode } from "react";

type Props = { unit: string; atLatest: boolean; move: (by: number) => void; children: ReactNode };

export function Pager({ unit, atLatest, move, children }: Props) {
  return (
    <Group gap={6} wrap="nowrap">
      <ActionIcon variant="default" size="input-sm" aria-label={`Previous ${unit}`} onClick={() => move(-1)}>
        <ChevronLeft size={18} />
      </ActionIcon>
      {children}
      <ActionIcon
        variant="default"
        size="input-sm"
        aria-label={`Next ${unit}`}
        disabled={atLatest}
        onClick={() => move(1)}
      >
        <ChevronRight size={18} />
      </ActionIcon>
    </Group>
  );
}

import { Card, Group, Stack, Text, Title } from "@mantine/core";
import type { CSSProperties, ReactNode } from "react";
import { lookOf } from "../theme/energy";
import classes from "./ui.module.css";

type Titled = { title: string; description?: ReactNode; actions?: ReactNode; children?: ReactNode };

function Heading({ title, description, actions, order }: Titled & { order: 1 | 2 }) {
  return (
    <Group justify="space-between" gap="sm">
      <Stack gap={2} miw={0} flex="1 1 auto" maw="100%">
        <Title order={order}>{title}</Title>
        {description && (
          <Text c="dimmed" size="sm" component="div">
            {description}
          </Text>
        )}
      </Stack>
      {actions && <Group gap="xs">{actions}</Group>}
    </Group>
  );
}

export function Page({ children, ...heading }: Titled) {
  return (
    <Stack gap="md">
      <title>{`${heading.title} · Hearthwatt`}</title>
      <Heading order={1} {...heading} />
      {children}
    </Stack>
  );
}

export function Section({ children, ...heading }: Titled) {
  return (
    <Card component="section" aria-label={heading.title}>
      <Stack gap="md">
        <Heading order={2} {...heading} />
        {children}
      </Stack>
    </Card>
  );
}

/** As many equal columns of at least `least` pixels as fit. */
export function Columns({ least = 280, children }: { least?: number; children: ReactNode }) {
  return (
    <div className={classes.columns} style={{ "--least": `${least}px` } as CSSProperties}>
      {children}
    </div>
  );
}

export function Stat({
  label,
  value,
  hint,
  good,
}: {
  label: string;
  value: ReactNode;
  hint?: ReactNode;
  good?: boolean;
}) {
  return (
    <Card padding="md">
      <Text size="sm" c="dimmed">
        {label}
      </Text>
      <Text className={classes.figure} c={good ? "var(--good)" : undefined}>
        {value}
      </Text>
      {hint && (
        <Text size="xs" c="dimmed">
          {hint}
        </Text>
      )}
    </Card>
  );
}

export function EnergyIcon({ type, size = 36 }: { type: string; size?: number }) {
  const { colour, Icon } = lookOf(type);
  return (
    <span className={classes.badge} style={{ color: colour, width: size, height: size }}>
      <Icon size={size * 0.56} aria-hidden />
    </span>
  );
}

export function Legend({ items }: { items: { label: string; colour: string }[] }) {
  return (
    <Group gap="md" style={{ rowGap: 2 }}>
      {items.map(({ label, colour }) => (
        <Group key={label + colour} gap={6} wrap="nowrap">
          <span className={classes.swatch} style={{ background: colour }} />
          <Text size="xs" c="dimmed">
            {label}
          </Text>
        </Group>
      ))}
    </Group>
  );
}

export const DialogFooter = ({ children }: { children: ReactNode }) => (
  <Group justify="flex-end" gap="xs" className={classes.dialogFooter}>
    {children}
  </Group>
);

import { Group, Popover, Text } from "@mantine/core";
import type { CSSProperties } from "react";
import { lookOf } from "../../theme/energy";
import { EnergyIcon } from "../../ui/layout";
import { nameOf } from "../devices";
import { useHome } from "../home";
import { Band, GUTTER_PX } from "./axis";
import { type Block, measuredBlocks, plannedBlocks } from "./blocks";
import classes from "./plan.module.css";
import type { Span } from "./span";

function Lane({ blocks, slim }: { blocks: Block[]; slim?: boolean }) {
  return (
    <div className={classes.lane} style={{ marginLeft: GUTTER_PX }} data-slim={slim || undefined}>
      {blocks.map(({ left, right, verb, look, message }) => (
        <Popover
          key={left + message}
          width={300}
          shadow="md"
          withArrow
          position="top"
          radius="md"
          trapFocus
          returnFocus
        >
          <Popover.Target>
            <button
              type="button"
              className={classes.block}
              data-look={look}
              style={{ left: `${left}%`, width: `${right - left}%` }}
              aria-label={`${verb}: ${message}`}
            >
              {!slim && <span>{verb}</span>}
            </button>
          </Popover.Target>
          <Popover.Dropdown>
            <Text size="sm">{message}</Text>
          </Popover.Dropdown>
        </Popover>
      ))}
    </div>
  );
}

export function Lanes({ span }: { span: Span }) {
  const { format } = useHome();
  const live = span.source === "live";
  const lanes = span.timeline.devices
    .map((device) => ({
      device,
      planned: plannedBlocks(span, device, format),
      measured: measuredBlocks(span, device, format),
    }))
    .filter(({ planned, measured }) => planned.length + measured.length > 0);
  if (lanes.length === 0) return null;
  return (
    <section className={classes.lanes} aria-label="Devices">
      <Group gap="xs" align="baseline" mb={6} style={{ rowGap: 0 }}>
        <Text component="h2" size="sm" fw={620}>
          Devices
        </Text>
        <Text size="xs" c="dimmed">
          Tap a block for its reason.{live ? "" : " The slim bars are what happened."}
        </Text>
      </Group>
      {lanes.map(({ device, planned, measured }) => (
        <Band
          key={device.id}
          tight
          heading={
            <Group gap={8} wrap="nowrap">
              <EnergyIcon type={device.type} size={24} />
              <Text size="sm" truncate>
                {nameOf(device)}
              </Text>
            </Group>
          }
        >
          <div style={{ "--colour": lookOf(device.type).colour } as CSSProperties}>
            <Lane blocks={live ? [...measured, ...planned] : planned} />
            {!live && <Lane blocks={measured} slim />}
          </div>
        </Band>
      ))}
    </section>
  );
}

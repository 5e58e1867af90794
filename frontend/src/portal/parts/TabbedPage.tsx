import { Stack } from "@mantine/core";
import type { ComponentType, ReactNode } from "react";
import { Link, useParams } from "react-router";
import { NotFound } from "../../shell/dead-ends";
import { Page } from "../../ui/layout";
import classes from "../portal.module.css";

export type Tab = { path: string; label: string; Content: ComponentType; narrow?: boolean };

/** A page whose address ends in `:tab?`. */
export function TabbedPage({
  title,
  base,
  tabs,
  notice,
}: {
  title: string;
  base: string;
  tabs: Tab[];
  notice?: ReactNode;
}) {
  const { tab = tabs[0]?.path } = useParams();
  const open = tabs.find(({ path }) => path === tab);
  if (!open) return <NotFound />;
  return (
    <Page title={title}>
      <nav aria-label={title} className={classes.tabs}>
        {tabs.map(({ path, label }) => (
          <Link key={path} to={`${base}/${path}`} aria-current={path === tab ? "page" : undefined}>
            {label}
          </Link>
        ))}
      </nav>
      {notice}
      <div className={open.narrow ? classes.narrow : undefined}>
        <Stack>
          <open.Content />
        </Stack>
      </div>
    </Page>
  );
}

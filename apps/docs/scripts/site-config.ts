import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DefaultTheme, UserConfig } from 'vitepress';
import { listings } from './directives';
import { docs, pages } from './examples';

/** The guides that are read in order. The others follow them. */
const FIRST_GUIDES = [
  'tutorial',
  'getting-started',
  'choosing',
  'defaults',
  'formulas',
  'predicting',
  'command',
  'figures',
].map((name) => `guide/${name}.md`);

function link(page: string): DefaultTheme.SidebarItem {
  const title = /^# (.*)$/m.exec(readFileSync(join(docs, page), 'utf8'))?.[1] ?? page;
  return { text: title.replaceAll('`', ''), link: `/${page.replace(/\.md$/, '')}` };
}

export function siteConfig(): UserConfig<DefaultTheme.Config> {
  const guides = [
    ...new Set([...FIRST_GUIDES, ...pages().filter((page) => page.startsWith('guide/'))]),
  ];
  const packages = [...new Set(listings().map(({ source }) => source))].map((source) => ({
    text: source,
    collapsed: false,
    items: listings()
      .filter((listing) => listing.source === source)
      .map(({ id, kind }) => ({ text: id, link: `/${kind}s/${id}` })),
  }));
  return {
    title: 'surv',
    description: 'Survival analysis for TypeScript',
    markdown: { math: true, attrs: { disable: true } },
    // Printed summaries are up to 100 characters wide, and commands are long.
    head: [
      [
        'style',
        {},
        '.vp-doc .language-text code { font-size: 11px !important; line-height: 1.5 !important; } .vp-doc .language-sh code { white-space: pre-wrap; }',
      ],
    ],
    themeConfig: {
      nav: [
        { text: 'Guide', link: '/guide/tutorial' },
        { text: 'Playground', link: '/playground/index.html', target: '_self' },
        { text: 'Reference', link: '/reference/index.html', target: '_self' },
      ],
      sidebar: [{ text: 'Guide', items: guides.map(link) }, ...packages],
      search: { provider: 'local' },
    },
  };
}

import type { ExecutionContext } from 'ava';
import { build } from 'esbuild';
import { fileURLToPath } from 'node:url';
import { chromium, type Browser, type Locator, type Page, type Route } from 'playwright-core';
import { luciFiles } from '../../scripts/luci/files.ts';
import { waitFor, type Sadrd } from '../lab/lib/index.ts';
import { ACL, Rpcd, type Login } from './stand-in/rpcd.ts';

export const ADMINISTRATOR: Login = { read: Object.keys(ACL), write: Object.keys(ACL) };

const PAGES = '/cgi-bin/luci/';
const FRONT_PAGE = 'admin/status/overview';
const MENU = 'usr/share/luci/menu.d/luci-app-sadrd.json';

async function standIn() {
  const entry = fileURLToPath(new URL('stand-in/loader.ts', import.meta.url));
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, write: false, format: 'esm' });
  return outputFiles[0].text;
}

const [files, loader] = await Promise.all([luciFiles(), standIn()]);
const fileText = (path: string) => Buffer.from(files.get(path) ?? []).toString();

/** Every request is answered from here, so the browser is given no network. */
export function launchBrowser(): Promise<Browser> {
  const args = ['--no-sandbox', '--host-resolver-rules=MAP * ~NOTFOUND'];
  return chromium.launch({ executablePath: '/usr/bin/chromium', args });
}

async function serve(route: Route, rpcd: Rpcd) {
  const { pathname } = new URL(route.request().url());
  if (pathname === '/ubus/') {
    const [, object, method, args] = route.request().postDataJSON().params;
    return route.fulfill({ json: await rpcd.answer(object, method, args) });
  }
  const page = pathname.slice(PAGES.length);
  const view =
    page === FRONT_PAGE ? 'status/include/35_sadrd' : JSON.parse(fileText(MENU))[page]?.action.path;
  if (view) {
    const body = `<!doctype html><meta charset="utf-8"><body data-view="${view}"><script type="module" src="/luci.js"></script>`;
    return route.fulfill({ contentType: 'text/html', body });
  }
  const body = pathname === '/luci.js' ? loader : fileText(`www${pathname}`);
  return route.fulfill({ contentType: 'text/javascript; charset=utf-8', body });
}

/** A user's tab on one router. An exception in the page fails the test. */
export class Tab {
  private constructor(
    private readonly t: ExecutionContext,
    readonly page: Page,
    readonly rpcd: Rpcd,
  ) {}

  static async open(
    t: ExecutionContext,
    browser: Browser,
    daemon: Sadrd,
    view: string,
    login = ADMINISTRATOR,
  ) {
    const tab = new Tab(t, await browser.newPage(), new Rpcd(daemon, login));
    const exceptions: Error[] = [];
    t.teardown(async () => {
      await tab.page.close();
      for (const error of exceptions) t.log(error.stack);
      if (exceptions.length > 0) throw new Error('the page threw an exception');
    });
    tab.page.setDefaultTimeout(60_000);
    tab.page.on('pageerror', (error) => exceptions.push(error));
    // A call fails when the lab closes under it; the page then reports the router as unreachable.
    await tab.page.route('**/*', (route) =>
      serve(route, tab.rpcd).catch(() => route.abort().catch(() => undefined)),
    );
    await tab.go(view);
    return tab;
  }

  go(view: string) {
    return this.visit(`admin/network/sadrd/${view}`);
  }

  goToFrontPage() {
    return this.visit(FRONT_PAGE);
  }

  private async visit(path: string) {
    await this.page.goto(`http://router.test${PAGES}${path}`);
    await this.page.waitForSelector('#view');
  }

  /** Waits until some such element shows all of this, in this order. */
  async sees(where: string | Locator, ...parts: (string | RegExp)[]) {
    const sources = parts.map((part) =>
      typeof part === 'string' ? part.replace(/[^\w ]/g, '\\$&') : part.source,
    );
    const pattern = new RegExp(sources.join('[^]*'));
    const elements = typeof where === 'string' ? this.page.locator(where) : where;
    await waitFor(`${elements} to show ${parts.join(' … ')}`, async () => {
      const texts = await elements.filter({ visible: true }).allInnerTexts();
      if (texts.some((text) => pattern.test(text))) return true;
      throw new Error(`it shows ${JSON.stringify(texts)}`);
    });
    this.t.pass();
  }

  press(name: string, within: Page | Locator = this.page) {
    return within.getByRole('button', { name, exact: true }).click();
  }

  /** A field of the open dialog, or else of the page. */
  field(option: string) {
    return this.page.locator(`[data-name="${option}"] :is(input, select)`).last();
  }

  async saveDialog() {
    await this.press('Save');
    await this.page.waitForSelector('.modal', { state: 'detached' });
  }

  async apply(button = 'Save & Apply') {
    await Promise.all([this.page.waitForEvent('load'), this.press(button)]);
    await this.page.waitForSelector('#view');
  }
}

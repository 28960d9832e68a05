package report

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// A browser is headless Chromium with one tab, driven through its DevTools pipe.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	lastID   int
	requests []string // for anything but the page and its own data
	errors   []string
	dir      string // of the pages
	pages    int
	loaded   bool
}

func openBrowser(t *testing.T) *browser {
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	dir := t.TempDir()
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--remote-debugging-pipe", "--window-size=1280,1600", "--user-data-dir=" + filepath.Join(dir, "profile"),
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	cmd := exec.CommandContext(ctx, chromium, args...)
	in, commands, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	replies, out, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.ExtraFiles, cmd.Stderr = []*os.File{in, out}, new(strings.Builder) // Wait then waits for its children too
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	in.Close()
	out.Close()
	t.Cleanup(func() {
		commands.Close() // which makes it quit
		_ = cmd.Wait()
		replies.Close()
		cancel()
	})

	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies), dir: dir}
	target := b.call("Target.createTarget", object{"url": "about:blank"})["targetId"]
	b.session = b.call("Target.attachToTarget", object{"targetId": target, "flatten": true})["sessionId"].(string)
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(domain+".enable", object{})
	}
	return b
}

// open shows a page in a window of that width.
func (b *browser) open(html string, width int) {
	b.t.Helper()
	b.pages++
	path := filepath.Join(b.dir, fmt.Sprint(b.pages, ".html"))
	if err := os.WriteFile(path, []byte(html), 0o666); err != nil {
		b.t.Fatal(err)
	}
	b.call("Emulation.setDeviceMetricsOverride", object{"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false})
	b.load("Page.navigate", object{"url": (&url.URL{Scheme: "file", Path: path}).String()})
}

func (b *browser) back() {
	b.t.Helper()
	history := b.call("Page.getNavigationHistory", object{})
	before := history["entries"].([]any)[int(history["currentIndex"].(float64))-1]
	b.load("Page.navigateToHistoryEntry", object{"entryId": before.(object)["id"]})
}

// load goes to a page, and waits for its genes.
func (b *browser) load(method string, params object) {
	b.t.Helper()
	b.loaded = false
	b.call(method, params)
	for !b.loaded {
		b.receive()
	}
	b.await(`document.getElementById("matches")?.textContent !== "Loading…"`)
}

func (b *browser) await(condition string) {
	b.t.Helper()
	b.eval("new Promise((done) => setInterval(() => (" + condition + ") && done(), 20))")
}

type object = map[string]any

func (b *browser) call(method string, params object) object {
	b.t.Helper()
	b.lastID++
	command := object{"id": b.lastID, "method": method, "params": params}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	text, _ := json.Marshal(command)
	if _, err := b.commands.Write(append(text, 0)); err != nil {
		b.t.Fatal(err)
	}
	for {
		if id, result := b.receive(); id == b.lastID {
			return result
		}
	}
}

// receive reads one message, and notes it if it is an event.
func (b *browser) receive() (id int, result object) {
	b.t.Helper()
	text, err := b.replies.ReadString(0)
	if err != nil {
		b.t.Fatalf("chromium stopped: %v", err)
	}
	var m struct {
		ID            int
		Method        string
		Result, Error object
		Params        struct{ Request struct{ URL string } }
	}
	if err := json.Unmarshal([]byte(text[:len(text)-1]), &m); err != nil || m.Error != nil {
		b.t.Fatalf("%v: %s", err, text)
	}
	switch address := m.Params.Request.URL; m.Method {
	case "Page.loadEventFired":
		b.loaded = true
	case "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded", "Page.javascriptDialogOpening":
		b.errors = append(b.errors, text)
	case "Network.requestWillBeSent":
		if !strings.HasPrefix(address, "file://"+b.dir) && !strings.HasPrefix(address, "data:") {
			b.requests = append(b.requests, address)
		}
	}
	return m.ID, m.Result
}

func (b *browser) eval(script string) any {
	b.t.Helper()
	reply := b.call("Runtime.evaluate", object{"expression": script, "returnByValue": true, "awaitPromise": true})
	if reply["exceptionDetails"] != nil {
		b.t.Fatalf("%s: %v", script, reply)
	}
	return reply["result"].(object)["value"]
}

func (b *browser) count(selector string) int {
	b.t.Helper()
	return int(b.eval("document.querySelectorAll(`" + selector + "`).length").(float64))
}

func (b *browser) text(selector string) string {
	b.t.Helper()
	return b.eval("document.querySelector(`" + selector + "`).textContent").(string)
}

// click presses the mouse in the middle of an element.
func (b *browser) click(selector string) {
	b.t.Helper()
	box := b.eval("{ const e = document.querySelector(`" + selector + "`); e.scrollIntoView({block: 'center'}); e.getBoundingClientRect().toJSON() }").(object)
	x, y := box["x"].(float64)+box["width"].(float64)/2, box["y"].(float64)+box["height"].(float64)/2
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		b.call("Input.dispatchMouseEvent", object{"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1})
	}
}

func (b *browser) fill(selector, query string) {
	b.t.Helper()
	b.click(selector)
	b.eval("document.activeElement.select()")
	b.call("Input.insertText", object{"text": query})
}

var keyCodes = map[string]int{"Tab": 9, "Enter": 13, "End": 35, "ArrowRight": 39, "ArrowDown": 40}

func (b *browser) press(keys ...string) {
	b.t.Helper()
	for _, key := range keys {
		event := object{"type": "keyDown", "key": key, "code": key, "windowsVirtualKeyCode": keyCodes[key]}
		if key == "Enter" {
			event["text"] = "\r"
		}
		b.call("Input.dispatchKeyEvent", event)
		b.call("Input.dispatchKeyEvent", object{"type": "keyUp", "key": key, "code": key, "windowsVirtualKeyCode": keyCodes[key]})
	}
}

// tabTo presses Tab until such an element has the focus, which must not take long.
func (b *browser) tabTo(selector string) {
	b.t.Helper()
	for range 10 {
		b.press("Tab")
		if b.eval("document.activeElement.matches(`"+selector+"`)") == true {
			return
		}
	}
	b.t.Fatalf("ten presses of Tab do not reach %s", selector)
}

func (b *browser) expect(what string, got, want any) {
	b.t.Helper()
	if got != want {
		b.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// shows checks that the visible text of an element holds each of these.
func (b *browser) shows(selector string, wanted ...string) {
	b.t.Helper()
	text := b.eval("document.querySelector(`" + selector + "`).innerText").(string)
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			b.t.Errorf("%s lacks %q in:\n%s", selector, want, text)
		}
	}
}

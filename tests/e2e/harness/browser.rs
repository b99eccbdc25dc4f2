//! Headless Chromium with no network, driven over a pipe by its DevTools protocol.

use std::fmt::Debug;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{PATIENCE, until};

/// Chromium reads commands from descriptor 3 and answers on 4. In that user namespace it is root,
/// for whom its own sandbox does not start.
const START: &str = "exec unshare --net --map-root-user chromium --headless --no-sandbox --disable-gpu \
    --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync \
    --window-size=1440,900 --user-data-dir=\"$HOME\" --remote-debugging-pipe 3<&0 4>&1 </dev/null &>/dev/null";

/// One page in a browser of its own. Points are in pixels from the window's top left corner.
pub(crate) struct Browser {
    chromium: Child,
    messages: Receiver<Value>,
    last_id: u64,
    /// It is null until there is a page.
    session: Value,
    console: Vec<String>,
    is_pressed: bool,
    _profile: TempDir,
}

impl Browser {
    /// Returns once the page has loaded, and has been drawn at its size.
    pub(crate) fn open(page: &Path) -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut chromium = Command::new("bash")
            .args(["-c", START])
            .env("HOME", profile.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (answers, (sender, messages)) = (chromium.stdout.take().unwrap(), mpsc::channel());
        thread::spawn(move || {
            let mut texts = BufReader::new(answers).split(0).map_while(Result::ok);
            texts.try_for_each(|text| sender.send(serde_json::from_slice(&text).unwrap()))
        });
        let mut browser = Self {
            chromium,
            messages,
            last_id: 0,
            session: Value::Null,
            console: Vec::new(),
            is_pressed: false,
            _profile: profile,
        };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = browser.call("Target.attachToTarget", attach)["sessionId"].take();
        browser.call("Log.enable", json!({}));
        browser.call("Runtime.enable", json!({}));
        browser.call("Page.navigate", json!({ "url": format!("file://{}", page.display()) }));
        let state = "location.protocol + document.readyState";
        until(|| browser.value::<String>(state), |state| state == "file:complete");
        browser.settle();
        browser
    }

    #[track_caller]
    fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let mut command = json!({ "id": self.last_id, "method": method, "params": params });
        if !self.session.is_null() {
            command["sessionId"] = self.session.clone();
        }
        write!(self.chromium.stdin.as_ref().unwrap(), "{command}\0").unwrap();
        loop {
            let mut message = self.messages.recv_timeout(PATIENCE).expect("Chromium's answer");
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{command}: {message}");
                return message["result"].take();
            }
            if let Some("Log.entryAdded" | "Runtime.consoleAPICalled" | "Runtime.exceptionThrown") =
                message["method"].as_str()
            {
                self.console.push(message["params"].to_string());
            }
        }
    }

    /// The value of a JavaScript expression.
    #[track_caller]
    pub(crate) fn value<T: DeserializeOwned>(&mut self, expression: &str) -> T {
        let params =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let mut answer = self.call("Runtime.evaluate", params);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        serde_json::from_value(answer["result"]["value"].take()).unwrap()
    }

    /// Waits until a JavaScript expression has this value.
    #[track_caller]
    pub(crate) fn await_value<T: DeserializeOwned + Debug + PartialEq>(
        &mut self,
        expression: &str,
        expected: T,
    ) {
        until(|| self.value::<T>(expression), |seen| *seen == expected);
    }

    /// Waits for two frames, as a frame's callbacks run before its layout and its resize observers.
    fn settle(&mut self) {
        self.value::<f64>(
            "new Promise(requestAnimationFrame).then(() => new Promise(requestAnimationFrame))",
        );
    }

    /// All that the page has put on the console so far, with its errors.
    pub(crate) fn console(&mut self) -> Vec<String> {
        self.settle();
        self.console.clone()
    }

    #[track_caller]
    pub(crate) fn assert_quiet(&mut self) {
        assert_eq!(self.console(), [""; 0]);
    }

    #[track_caller]
    fn on_element<T: DeserializeOwned>(&mut self, selector: &str, function: &str) -> T {
        self.value(&format!("({function})(document.querySelector({}))", json!(selector)))
    }

    /// It is empty if the element is hidden.
    #[track_caller]
    pub(crate) fn text_of(&mut self, selector: &str) -> String {
        self.on_element(
            selector,
            "(element) => element.checkVisibility() ? element.textContent : ''",
        )
    }

    #[track_caller]
    pub(crate) fn middle_of(&mut self, selector: &str) -> [f64; 2] {
        let middle = "(element) => { const box = element.getBoundingClientRect();
            return [box.x + box.width / 2, box.y + box.height / 2] }";
        self.on_element(selector, middle)
    }

    /// Points at the middle of an element until the tooltip has `text` in it, and returns all of that.
    ///
    /// It points anew for each look, since a late layout moves the element and hides the tooltip.
    #[track_caller]
    pub(crate) fn await_tooltip(&mut self, selector: &str, text: &str) -> String {
        let point = || {
            let middle = self.middle_of(selector);
            self.mouse("mouseMoved", middle);
            self.text_of("#tooltip")
        };
        until(point, |tooltip| tooltip.contains(text))
    }

    #[track_caller]
    pub(crate) fn click(&mut self, selector: &str) {
        self.on_element::<Value>(
            selector,
            "(element) => element.scrollIntoView({ block: 'nearest' })",
        );
        let middle = self.middle_of(selector);
        self.mouse("mousePressed", middle);
        self.mouse("mouseReleased", middle);
    }

    /// `kind` is `mousePressed`, `mouseMoved` or `mouseReleased`.
    pub(crate) fn mouse(&mut self, kind: &str, [x, y]: [f64; 2]) {
        let button = if self.is_pressed || kind == "mousePressed" { "left" } else { "none" };
        self.is_pressed = button == "left" && kind != "mouseReleased";
        let event = json!({ "type": kind, "x": x, "y": y, "button": button, "clickCount": 1 });
        self.input("Input.dispatchMouseEvent", event);
    }

    pub(crate) fn wheel(&mut self, [x, y]: [f64; 2], down: f64) {
        let event = json!({ "type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": down });
        self.input("Input.dispatchMouseEvent", event);
    }

    /// `kind` is `touchStart`, `touchMove` or `touchEnd`.
    pub(crate) fn touch(&mut self, kind: &str, fingers: &[[f64; 2]]) {
        let points =
            fingers.iter().zip(0..).map(|([x, y], id)| json!({ "x": x, "y": y, "id": id }));
        let event = json!({ "type": kind, "touchPoints": Vec::from_iter(points) });
        self.input("Input.dispatchTouchEvent", event);
    }

    pub(crate) fn key(&mut self, key: &str) {
        for kind in ["keyDown", "keyUp"] {
            self.input("Input.dispatchKeyEvent", json!({ "type": kind, "key": key }));
        }
    }

    fn input(&mut self, method: &str, event: Value) {
        self.call(method, event);
        self.settle();
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // When the pipe closes it ends with all its processes, which then leave the profile alone.
        drop(self.chromium.stdin.take());
        while self.messages.recv_timeout(PATIENCE).is_ok() {}
        self.chromium.kill().ok();
        self.chromium.wait().ok();
    }
}

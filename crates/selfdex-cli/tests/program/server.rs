//! A server of each test's own, on a free port of 127.0.0.1.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;
use std::time::Duration;

use serde_json::{Value, json};

use crate::Folder;

struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start(folder: &Folder, arguments: &str) -> Self {
        let mut process = folder.command(&format!("serve {arguments} --listen 0")).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let port =
            line.strip_prefix("http://127.0.0.1:").expect(&line).trim_end_matches(['/', '\n']);
        Self { process, address: format!("127.0.0.1:{port}") }
    }

    fn open(&self, request: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    /// The status, the headers and the body.
    fn send(&self, start: &str, headers: &str, body: &str) -> (u16, String, String) {
        let mut reply = String::new();
        let request = format!("{start} HTTP/1.1\r\nConnection: close\r\n{headers}\r\n{body}");
        self.open(&request).read_to_string(&mut reply).unwrap();
        let (head, body) = reply.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), head.into(), body.into())
    }

    fn get(&self, path: &str) -> (u16, Value) {
        let (status, _, body) = self.send(&format!("GET /api/{path}"), "Host: localhost\r\n", "");
        (status, serde_json::from_str(&body).unwrap())
    }

    fn post(&self, path: &str, body: &str) -> (u16, Value) {
        let headers = format!("Host: localhost\r\nContent-Length: {}\r\n", body.len());
        let (status, _, body) = self.send(&format!("POST /api/{path}"), &headers, body);
        (status, serde_json::from_str(&body).unwrap())
    }

    #[track_caller]
    fn refuses(&self, path: &str, status: u16, naming: &str) {
        let reply = self.get(path);
        assert!(
            reply.0 == status && reply.1["error"].as_str().unwrap().contains(naming),
            "{path}: {reply:?}"
        );
    }

    /// Asks again and again. The bound only ends a test that would hang.
    #[track_caller]
    fn comes_to(&self, path: &str, pointer: &str, expected: Value) {
        let mut replies =
            (0..3000).map(|_| (self.get(path).1, std::thread::sleep(Duration::from_millis(20))).0);
        assert!(
            replies.any(|it| it.pointer(pointer) == Some(&expected)),
            "{path}: {:?}",
            self.get(path)
        );
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
fn each_route_has_the_results_of_its_command_and_of_its_description() {
    let folder = Folder::indexed(&[("a.c", b"abra cad\nabra \xff<b>\n"), ("b.md", b"--cobra")]);
    let server = Server::start(&folder, "i");
    let description = server.get("openapi.json").1;
    for (path, line) in [
        ("count?pattern=bra&pattern=--c&type=md", "count i bra -e --c -t md"),
        ("count?pattern=ff3c&hex", "count i ff3c --hex"),
        ("locate?pattern=A.c&regex=true&ignore_case=1&starts-with=false", "locate i -E -i A.c"),
        ("locate?pattern=a&sample=2&seed=4", "locate i a --sample 2 --seed 4"),
        ("display?pattern=abra+%3C&edits=1&context=2", "display i 'abra <' --edits 1 -C 2"),
        ("grep?pattern=cad&invert-match=true&glob=*.c", "grep i cad -v -g *.c"),
        ("grep?pattern=bra&count=true", "grep i bra -c"),
        ("longest?pattern=cobweb&min-length=1", "longest i cobweb --min-length 1"),
        ("next?pattern=zbra&back-off=true&limit=1", "next i zbra --back-off --limit 1"),
        (
            "overlap?pattern=a+cobra&min-length=3&passages",
            "overlap i 'a cobra' --min-length 3 --passages",
        ),
        ("extract?doc=a.c&from=12&length=4", "extract i --doc a.c --from 12 --length 4"),
        ("extract?region=b.md:2-4", "extract i b.md:2-4"),
        ("docs", "docs i"),
        ("docs?pattern=bra&not=cad", "docs i bra --not cad"),
        ("info", "info i"),
    ] {
        let printed = folder.output(&format!("{line} --json"));
        let expected =
            Vec::from_iter(printed.lines().map(|it| serde_json::from_str::<Value>(it).unwrap()));
        assert_eq!(server.get(path).1["results"], json!(expected), "{path}");
        let route =
            &description["paths"][format!("/api/{}", line.split(' ').next().unwrap())]["get"];
        let keys = &route["responses"]["200"]["content"]["application/json"]["schema"]["properties"]
            ["results"]["items"]["properties"];
        for (key, _) in expected.iter().flat_map(|it| it.as_object().unwrap()) {
            assert!(keys.get(key.trim_end_matches("_base64")).is_some(), "{path}: {key}");
        }
    }
    let counts = json!([{ "pattern": "a", "count": 6 }, { "pattern": "z", "count": 0 }]);
    assert_eq!(
        server.post("count", r#"{"patterns": ["a", "z"], "limit": null}"#).1["results"],
        counts
    );
    assert!(
        server.get("count?pattern=COBRA").1["notes"][0].as_str().unwrap().contains("ignore_case")
    );
}

#[test]
fn a_bad_request_is_told_what_is_wrong_and_learns_of_no_file() {
    let folder = Folder::indexed(&[("secret.txt", b"abracadabra")]);
    let server = Server::start(&folder, "i --max-results 4");
    for parameter in ["file", "html", "regions", "load", "threads", "help"] {
        for command in ["count", "overlap", "extract"] {
            server.refuses(&format!("{command}?{parameter}=secret.txt"), 400, "is no parameter");
        }
    }
    for path in [
        "count?pattern=secret.txt",
        "grep?pattern=z&pattern=secret.txt",
        "grep?pattern=secret.txt&regex",
    ] {
        assert_eq!(server.get(path).1.get("notes"), None, "{path}");
    }
    server.refuses("count", 400, "`pattern` is missing");
    server.refuses("count?pattern=", 400, "empty");
    server.refuses("count?pattern=%ff", 400, "hex");
    server.refuses("count?pattern=(&regex=true", 400, "'('");
    server.refuses("count?pattern=a&regex=yes", 400, "true or false");
    server.refuses("count?pattern=a&index=../i", 400, "served indexes: i");
    server.refuses("locate?pattern=a&limit=-1", 400, "limit");
    server.refuses("locate?pattern=a&limit=1&limit=2", 400, "twice");
    server.refuses("display?pattern=a&context=10001", 400, "at most 10000");
    server.refuses("count?pattern=a&budget=1G", 400, "at most");
    server.refuses("count?pattern=a.*a&regex&budget=1", 422, "budget");
    server.refuses("locate?pattern=a", 422, "over 4 results");
    server.refuses("locate?pattern=a&limit=9", 422, "over 4 results");
    assert_eq!(server.get("locate?pattern=a&limit=4").1["results"].as_array().unwrap().len(), 4);
    server.refuses("repeats?min-length=1", 404, "count, locate");
    server.refuses("../page.css", 404, "no such route");
    for body in [
        "{",
        "[]",
        r#"{"patterns": [null]}"#,
        r#"{"patterns": [1, 2]}"#,
        r#"{"pattern": {}}"#,
        r#"{"patterns": []}"#,
        r#"{"pattern": null}"#,
        r#"{"pattern": 1.50}"#,
        r#"{"pattern": [1913, 1914]}"#,
        r#"{"pattern": "a", "regex": [false, false]}"#,
    ] {
        assert_eq!(server.post("docs", body).0, 400, "{body}");
    }
    assert_eq!(
        [r#"{"region": []}"#, r#"{"doc": []}"#].map(|it| server.post("extract", it).0),
        [400; 2]
    );
    assert_eq!(
        server.send("GET /api/docs", "Host: localhost\r\nContent-Length: 2\r\n", "{}").0,
        400
    );
    server.refuses("count?pattern=a&regex=", 400, "true or false");
    server.refuses("extract?doc=z", 400, "i: no document");
    server.refuses(&format!("count?pattern=a{}", "&under=a".repeat(101)), 413, "100");
    assert_eq!(
        server.send("GET /", &format!("Host: localhost\r\nX: {}\r\n", "a".repeat(100_000)), "").0,
        431
    );
    assert_eq!(server.post("count", &" ".repeat(8 << 20)).0, 413);
    assert_eq!(server.post("count", &json!({ "patterns": vec!["a"; 10_001] }).to_string()).0, 413);
    assert_eq!(
        server.send("POST /api/count", "Host: localhost\r\nContent-Length: 2000000\r\n", "").0,
        413
    );
    assert_eq!(server.send("DELETE /api/count", "Host: localhost\r\n", "").0, 405);
}

#[test]
fn pages_add_up_to_the_whole_answer() {
    let folder =
        Folder::indexed(&[("a", b"abracadabra\nbar\n"), ("b", b"a"), ("c", b"aa"), ("d", b"a")]);
    let server = Server::start(&folder, "i --max-results 3 --load");
    for (path, line) in
        [("docs?", "docs i"), ("locate?pattern=a&", "locate i a"), ("grep?pattern=a&", "grep i a")]
    {
        server.refuses(path, 422, "`skip`");
        let (mut all, mut has_more) = (Vec::new(), true);
        while has_more {
            let page = server.get(&format!("{path}skip={}&take=2", all.len())).1;
            all.extend(page["results"].as_array().unwrap().iter().map(|it| format!("{it}\n")));
            has_more = page["more"].as_bool().unwrap();
        }
        assert_eq!(all.concat(), folder.output(&format!("{line} --json")));
    }
    server.refuses("locate?pattern=a&sample=3&take=1", 400, "seed");
    server.refuses("docs?take=4", 400, "at most 3");
}

#[cfg(unix)]
#[test]
fn an_index_that_is_written_over_gives_no_wrong_answer() {
    let folder = Folder::indexed(&[("a", &b"a needle in hay ".repeat(2000))]);
    folder.write("b", b"one needle");
    folder.prints("build b -o other", "");
    let server = Server::start(&folder, "i");
    server.comes_to("indexes", "/results/0/intact", json!(true));
    folder.write("i", b"");
    server.refuses("count?pattern=needle", 503, "written over");
    folder.write("i", &folder.read("other"));
    server.comes_to("count?pattern=needle", "/results/0/count", json!(1));
}

#[test]
fn only_this_machine_or_the_token_gets_in() {
    let folder = Folder::indexed(&[("a", b"text")]);
    folder.refuses("serve i --listen 0.0.0.0:0", &["--token-file"]);
    folder.write("token", b"short\n");
    folder.refuses("serve i --listen 0 --token-file token", &["token", "16"]);
    folder.refuses("serve i ./i --listen 0", &["both be served as 'i'"]);

    let server = Server::start(&folder, "i");
    let status = |server: &Server, headers: &str| server.send("GET /api/docs", headers, "").0;
    for host in ["localhost", "LOCALHOST:1", "127.0.0.1:80", "[::1]:80"] {
        assert_eq!(status(&server, &format!("Host: {host}\r\n")), 200, "{host}");
    }
    for headers in [
        "",
        "Host: a.invalid\r\n",
        "Host: localhost.a.invalid\r\n",
        "Host: a@localhost\r\n",
        "Host: localhost\r\nSec-Fetch-Site: cross-site\r\n",
    ] {
        assert_eq!(status(&server, headers), 403, "{headers}");
    }
    assert!(
        server
            .send("GET /", "Host: localhost\r\n", "")
            .1
            .contains("content-security-policy: default-src 'none'")
    );

    folder.write("token", b"0123456789abcdef\r\n");
    let server = Server::start(&folder, "i --token-file token");
    for (token, expected) in [("0123456789abcdef", 200), ("0123456789abcde", 401), ("", 401)] {
        assert_eq!(
            status(&server, &format!("Host: a.invalid\r\nAuthorization: Bearer {token}\r\n")),
            expected
        );
    }
    server.refuses("indexes", 401, "token");
}

#[test]
fn a_changed_index_is_taken_up_and_a_damaged_one_is_refused() {
    let random = &mut fastrand::Rng::with_seed(1);
    let folder = Folder::with(&[
        ("log", b"one\n"),
        ("large", &Vec::from_iter((0..1_200_000).map(|_| random.u8(..)))),
    ]);
    folder.prints("update live log", "");
    folder.prints("build large --format raw --kind sa -o damaged", "");
    let (sound, mut bytes) = (folder.read("damaged"), folder.read("damaged"));
    // An index of this size is verified only in the background.
    assert!(bytes.len() > 4 << 20);
    bytes[3 << 20] ^= 1;
    folder.write("damaged", &bytes);

    let server = Server::start(&folder, "live damaged");
    server.refuses("count?pattern=a", 400, "live, damaged");
    server.comes_to("indexes", "/results/1/intact", json!(false));
    server.refuses("count?index=damaged&pattern=a", 500, "damaged");
    folder.write("log", b"one\nand one\n");
    folder.prints("update live", "");
    folder.write("copy", &sound);
    std::fs::rename(folder.path("copy"), folder.path("damaged")).unwrap();
    server.comes_to("count?index=live&pattern=one", "/results/0/count", json!(2));
    server.comes_to("indexes", "/results/1/intact", json!(true));
}

#[test]
fn a_query_ends_with_its_client_its_time_or_the_server() {
    let random = &mut fastrand::Rng::with_seed(2);
    let folder =
        Folder::indexed(&[("text", &Vec::from_iter((0..400_000).map(|_| random.u8(b'a'..b'e'))))]);
    // Each pattern scans the whole text, so all of them would take many minutes.
    let body = json!({ "patterns": vec![r"\w+\w{9}x*"; 10_000], "regex": true }).to_string();
    let request = format!(
        "POST /api/count HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    );

    let (status, reply) = Server::start(&folder, "i --timeout 0.05").post("count", &body);
    assert!(status == 503 && reply["error"].as_str().unwrap().contains("50ms"), "{reply}");

    let mut server = Server::start(&folder, "i --timeout 3000");
    let client = server.open(&format!("{request}\r\n"));
    server.comes_to("indexes", "/running", json!(1));
    assert_eq!(server.get("count?pattern=x").0, 200);
    drop(client);
    server.comes_to("indexes", "/running", json!(0));

    if cfg!(unix) {
        let (mut client, mut reply) = (server.open(&request), String::new());
        server.comes_to("indexes", "/running", json!(1));
        let kill = format!("kill -TERM {}", server.process.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        client.read_to_string(&mut reply).unwrap();
        assert!(reply.starts_with("HTTP/1.1 503") && reply.contains("ending"), "{reply}");
        assert_eq!(server.process.wait().unwrap().code(), Some(0));
    }
}

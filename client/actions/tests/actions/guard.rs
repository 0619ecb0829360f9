//! Who gets through to the routes.

use crate::*;

const ROUTES: [(Method, &str); 10] = [
    (Method::GET, "/v1/status"),
    (Method::GET, "/v1/feed"),
    (Method::GET, "/v1/own/session"),
    (Method::GET, "/v1/actions"),
    (Method::GET, "/v1/actions/000102030405060708090a0b0c0d0e0f"),
    (Method::PUT, "/v1/actions/000102030405060708090a0b0c0d0e0f"),
    (Method::POST, "/v1/actions/000102030405060708090a0b0c0d0e0f/answer"),
    (Method::POST, "/v1/actions/000102030405060708090a0b0c0d0e0f/signature"),
    (Method::OPTIONS, "/v1/actions"),
    (Method::GET, "/no/such/route"),
];

async fn status(request: RequestBuilder) -> u16 {
    let response = request.send().await.unwrap();
    let mut names = response.headers().keys().map(|name| name.as_str());
    assert!(!names.any(|name| name == "set-cookie" || name.starts_with("access-control")));
    response.status().as_u16()
}

/// Every route answers so, once `change` has been made to its request, and nothing is run.
async fn all_refuse(
    console: &Console,
    wanted: u16,
    change: impl Fn(RequestBuilder) -> RequestBuilder,
) {
    for (method, path) in ROUTES {
        let request = console.request(method, path).json(&transfer("1"));
        assert_eq!(status(change(request)).await, wanted, "{path}");
    }
    assert_eq!(console.get(ID).await.0, 404);
}

#[tokio::test]
async fn every_route_but_the_pages_files_needs_the_token_of_this_start() {
    let node = Node::start(0);
    let (console, other) = (Console::start(&node).await, Console::start(&node).await);
    all_refuse(&console, 401, |it| it).await;
    for wrong in [&other.token, &console.token[1..], ""] {
        all_refuse(&console, 401, |it| it.bearer_auth(wrong)).await;
    }
    all_refuse(&console, 401, |it| it.header("cookie", format!("token={}", console.token))).await;
    for path in ["/", "/console/own.js"] {
        assert_eq!(status(console.request(Method::GET, path)).await, 200);
        assert_eq!(status(console.request(Method::POST, path)).await, 401);
    }
    let with_query =
        |path| console.request(Method::GET, &format!("{path}?token={}", console.token));
    assert_eq!(status(with_query("/v1/feed")).await, 200);
    assert_eq!(status(with_query("/v1/actions")).await, 401);
}

#[tokio::test]
async fn another_host_or_origin_is_refused_even_with_the_token() {
    let console = Console::start(&Node::start(0)).await;
    let port = console.origin.rsplit(':').next().unwrap();
    let wrong = [
        ("host", format!("rebound.example:{port}")),
        ("host", format!("127.0.0.1.rebound.example:{port}")),
        ("host", "127.0.0.1".into()),
        ("origin", "http://127.0.0.1:1".into()),
        ("origin", format!("https://127.0.0.1:{port}")),
        ("origin", format!("http://localhost:{port}")),
        ("origin", "null".into()),
        ("sec-fetch-site", "cross-site".into()),
        ("sec-fetch-site", "same-site".into()),
    ];
    for (name, value) in &wrong {
        all_refuse(&console, 403, |it| it.bearer_auth(&console.token).header(*name, value)).await;
    }
    let page = |name, value: &str| status(console.request(Method::GET, "/").header(name, value));
    assert_eq!(page("host", &wrong[0].1).await, 403);
    assert_eq!(page("sec-fetch-site", "cross-site").await, 200);

    for host in [format!("127.0.0.1:{port}"), format!("localhost:{port}")] {
        let request = console.request(Method::GET, "/v1/actions").bearer_auth(&console.token);
        let request = request.header("origin", format!("http://{host}")).header("host", host);
        assert_eq!(status(request).await, 200);
    }
}

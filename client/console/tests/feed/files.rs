//! Which page each program serves.

use crate::{
    node::{Node, State},
    visitor::fetch,
};
use axum::Router;

#[tokio::test]
async fn a_node_serves_nothing_of_the_page_that_acts() {
    let node = Node::new(State::default());
    let public = tenure_console::routes(node.within(), None);
    let own = tenure_console::own_routes(node.remote(), Router::new());
    for file in ["/console/own.html", "/console/own.js", "/console/own.css", "/console/%6fwn.js"] {
        assert_eq!((fetch(&public, file).await.0, fetch(&own, file).await.0), (404, 200), "{file}");
    }
    assert_eq!(fetch(&public, "/").await, fetch(&own, "/console/index.html").await);
    assert_eq!(fetch(&own, "/").await, fetch(&own, "/console/own.html").await);
}

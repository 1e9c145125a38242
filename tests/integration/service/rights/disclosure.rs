//! What a dealer learns of its rivals once a poll has closed.

use crate::support::*;

struct Panel {
    desk: Client,
    dealers: [Client; 3],
    _server: Server,
    _folder: tempfile::TempDir,
}

impl Panel {
    fn new() -> Self {
        let folder = folder();
        let server = Server::start(folder.path(), &[]);
        let holder = |name: &str, role: &str| {
            let key = keys(folder.path(), &format!("create {name} --role {role}"));
            server.client.with_key(&key)
        };
        Self {
            desk: holder("desk", "trader"),
            dealers: [0, 1, 2].map(|index| holder(&format!("dealer-{index}"), "dealer")),
            _server: server,
            _folder: folder,
        }
    }

    /// Each dealer quotes 9%, and then revises that to its rate.
    fn run(&self, path: &str, terms: &Value, rates: [f64; 3]) {
        self.desk.put(path, terms).ok();
        for (index, dealer) in self.dealers.iter().enumerate() {
            for rate in [0.09, rates[index]] {
                let quote = json!({"bid": rate, "offer": rate});
                dealer
                    .put(&format!("{path}/quotes/dealer-{index}"), &quote)
                    .ok();
            }
        }
        self.desk.post(&format!("{path}/close"), &json!({})).ok();
    }
}

fn terms() -> Value {
    poll(swap(1, 25), 3, json!({"type": "market_quotation"}))
}

/// The bid of every revision that `client` can page through.
fn bids(client: &Client, path: &str) -> Vec<f64> {
    let (mut all, mut cursor) = (vec![], String::new());
    loop {
        let page = client.get(&format!("{path}/quotes?limit=1{cursor}")).ok();
        all.extend(page.column("/items", "bid"));
        let Some(next) = page["next_cursor"].as_str() else {
            return all;
        };
        cursor = format!("&cursor={next}");
    }
}

#[test]
fn a_dealer_sees_its_own_revisions_and_only_the_last_of_each_rival() {
    let (panel, path) = (Panel::new(), "/v1/polls/named");
    panel.run(path, &terms(), [0.01, 0.02, 0.03]);
    let dealer = &panel.dealers[1];
    assert_eq!(bids(dealer, path), [0.01, 0.09, 0.02, 0.03]);
    assert_eq!(
        bids(&panel.desk, path),
        [0.09, 0.01, 0.09, 0.02, 0.09, 0.03]
    );
    let seen = dealer.get(path).ok();
    assert_eq!(seen["disclosure"], "named");
    assert_eq!(seen, panel.desk.get(path).ok());
    let disclosed = |how: &str| {
        panel
            .desk
            .put(path, &terms().with(json!({"disclosure": how})))
    };
    assert_eq!(disclosed("named").status, 200);
    disclosed("anonymous").problem(409, &["cannot change"]);
    disclosed("secret").refused("/disclosure", &[]);
}

#[test]
fn in_an_anonymous_poll_nothing_that_a_dealer_gets_depends_on_which_rival_quoted_what() {
    let panel = Panel::new();
    let anonymous = terms().with(json!({"disclosure": "anonymous"}));
    let dealer = &panel.dealers[1];
    // The rival that ties with it comes before it by name in one poll, and after it in the other.
    let polls = [
        ("/v1/polls/one", [0.02, 0.02, 0.03]),
        ("/v1/polls/other", [0.03, 0.02, 0.02]),
    ];
    let [one, other] = polls.map(|(path, rates)| {
        panel.run(path, &anonymous, rates);
        assert_eq!(bids(dealer, path), [0.09, 0.02]);
        let from_a_rival = dealer.get(&format!("{path}/quotes?cursor=dealer-1@2")).ok();
        assert_eq!(from_a_rival["items"], json!([]));
        let of_desk = panel.desk.get(path).ok();
        assert_eq!(of_desk.column("/quotes", "bid"), rates);
        assert!(!of_desk.to_string().contains("withheld"));
        let seen = dealer.get(path).ok();
        assert_eq!(seen.column("/quotes", "bid"), [0.02]);
        seen.with(json!({"name": null, "closed_at": null, "dealers": null, "quotes": null}))
    });
    assert_eq!(one, other);
    let rate = |dealer: &str, rate: f64| json!({"dealer": dealer, "side": "mid", "rate": rate});
    assert_eq!(one["used"], json!([rate("dealer-1", 0.02)]));
    assert_eq!(
        one["dropped"],
        json!([rate("(withheld)", 0.02), rate("(withheld)", 0.03)])
    );
    assert!(!one.to_string().contains("dealer-0") && !one.to_string().contains("dealer-2"));
}

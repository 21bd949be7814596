//! A web service that keeps its secrets the ways that real ones do, and uses a buggy picture library.
//!
//! It serves a login and an upload on loopback, and prints where each secret lies. Then it reads an access and an
//! offset from standard input, as a hostile picture would supply them, and has the library do it.

use std::collections::HashMap;
use std::hint::black_box;
use std::sync::{Arc, Mutex, OnceLock};

use anyhow::{Context, Result};
use axum::{Json, Router, body::Bytes, extract::State, routing::post};
use hmac::{Hmac, Mac};
use ring::{aead, signature::Ed25519KeyPair};
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::{RwLock, mpsc, oneshot};

#[derive(Deserialize)]
struct Config {
    greeting: String,
    api_key: String,
}

#[derive(Deserialize)]
struct Login {
    user: String,
    password: String,
}

struct App {
    config: Config,
    database_password: String,
    admin_password: SecretString,
    cookie_key: Vec<u8>,
    signing_key: Arc<Ed25519KeyPair>,
    sealing_key: Box<aead::LessSafeKey>,
    sessions: Mutex<HashMap<String, String>>,
    refresh_token: RwLock<String>,
    last_password: Mutex<String>,
    is_admin: Box<bool>,
    pepper: [u8; 32],
}

static MASTER_KEY: OnceLock<[u8; 32]> = OnceLock::new();

fn show<T: ?Sized>(name: &str, value: &T) {
    println!("{name} {:p}", std::ptr::from_ref(value).cast::<u8>());
}

async fn login(State(app): State<Arc<App>>, Json(login): Json<Login>) -> String {
    let is_known = login.password == app.admin_password.expose_secret()
        && login.password != app.database_password
        && login.password != app.config.api_key
        && login.password != *app.refresh_token.read().await;
    let mut mac = Hmac::<sha2::Sha256>::new_from_slice(&app.cookie_key).unwrap();
    mac.update(login.user.as_bytes());
    mac.update(&app.pepper);
    let token: String = mac
        .finalize()
        .into_bytes()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    let mut note = login.user.clone().into_bytes();
    let nonce = aead::Nonce::assume_unique_for_key([0; 12]);
    app.sealing_key
        .seal_in_place_append_tag(nonce, aead::Aad::empty(), &mut note)
        .unwrap();
    let signature = app.signing_key.sign(&note);
    let reply = format!(
        "{} {is_known} {} {token} {:?}",
        app.config.greeting,
        app.is_admin,
        &signature.as_ref()[..4]
    );
    app.sessions.lock().unwrap().insert(login.user, token);
    *app.last_password.lock().unwrap() = login.password;
    reply
}

fn load() -> Result<App> {
    let seed = black_box([7; 32]);
    let text = std::env::var("CONFIG").context("CONFIG is not set")?;
    Ok(App {
        config: serde_json::from_str(&text).context("CONFIG is not JSON")?,
        database_password: std::env::var("DATABASE_PASSWORD")?,
        admin_password: std::env::var("ADMIN_PASSWORD")?.into(),
        cookie_key: seed.repeat(3),
        signing_key: Arc::new(Ed25519KeyPair::from_seed_unchecked(&seed).unwrap()),
        sealing_key: Box::new(aead::LessSafeKey::new(
            aead::UnboundKey::new(&aead::AES_256_GCM, &seed).unwrap(),
        )),
        sessions: Mutex::default(),
        refresh_token: RwLock::new("refresh".repeat(4)),
        last_password: Mutex::default(),
        is_admin: Box::new(false),
        pepper: seed,
    })
}

async fn request(address: std::net::SocketAddr, path: &str, body: &str) -> Result<String> {
    let head = "host: localhost\r\nconnection: close\r\ncontent-type: application/json";
    let text = format!(
        "POST {path} HTTP/1.1\r\n{head}\r\ncontent-length: {}\r\n\r\n{body}",
        body.len()
    );
    let mut client = tokio::net::TcpStream::connect(address).await?;
    client.write_all(text.as_bytes()).await?;
    let mut reply = String::new();
    client.read_to_string(&mut reply).await?;
    Ok(reply)
}

#[tokio::main(flavor = "multi_thread", worker_threads = 2)]
async fn main() -> Result<()> {
    let on_stack = black_box([9u8; 32]);
    let app = Arc::new(load()?);
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    let (pictures, mut uploaded) = mpsc::channel::<Bytes>(1);
    let upload = post(move |body: Bytes| async move { pictures.send(body).await.unwrap() });
    let router = Router::new()
        .route("/login", post(login))
        .route("/picture", upload)
        .with_state(app.clone());
    tokio::spawn(async { axum::serve(listener, router).await });

    let reply = request(
        address,
        "/login",
        r#"{"user":"ada","password":"correct horse"}"#,
    )
    .await?;
    println!("reply {}", reply.lines().last().context("no reply")?);
    request(address, "/picture", &"x".repeat(64)).await?;
    let uploaded = uploaded.recv().await.context("no picture")?;

    let (jobs, mut queue) = mpsc::channel::<String>(4);
    let (shown, wait) = oneshot::channel();
    let (finish, finished) = oneshot::channel::<()>();
    tokio::spawn(async move {
        let card = queue.recv().await.unwrap();
        let made_here = black_box("one-time code").to_uppercase();
        let inline = black_box([5u8; 32]);
        show("sent_over_channel", card.as_str());
        show("made_in_task", made_here.as_str());
        show("local_of_task", &inline);
        shown.send(()).unwrap();
        finished.await.ok();
        black_box((&card, &made_here, &inline));
    });
    jobs.send("4242".repeat(4)).await?;
    wait.await?;

    show("from_environment", app.database_password.as_str());
    show("parsed_by_serde", app.config.api_key.as_str());
    show("wiped_on_drop", app.admin_password.expose_secret());
    show("hmac_key", app.cookie_key.as_slice());
    show("signing_key", &*app.signing_key);
    show("sealing_key", &*app.sealing_key);
    show(
        "session_token",
        app.sessions.lock().unwrap()["ada"].as_str(),
    );
    show("behind_async_lock", app.refresh_token.read().await.as_str());
    show("from_request", app.last_password.lock().unwrap().as_str());
    show("boxed_flag", &*app.is_admin);
    show("field_of_state", &app.pepper);
    show("in_static", MASTER_KEY.get_or_init(|| black_box([3; 32])));
    show("on_stack", &on_stack);
    // With `no-copy`, the library works in the buffer that the server read the request into.
    #[cfg(feature = "no-copy")]
    let mut picture = Vec::from(uploaded);
    #[cfg(not(feature = "no-copy"))]
    let mut picture = uploaded.to_vec();
    show("picture", picture.as_slice());

    let mut order = String::new();
    std::io::stdin().read_line(&mut order)?;
    let (access, offset) = order
        .trim()
        .split_once(' ')
        .context("expected ACCESS OFFSET")?;
    let offset = offset.parse()?;
    match access {
        "read" => drop(black_box(decoder::read(&picture, offset))),
        "read_in_c" => drop(black_box(decoder::read_in_c(&picture, offset))),
        _ => decoder::write(&mut picture, offset),
    }
    println!("done");
    black_box((&on_stack, finish));
    std::process::exit(0)
}

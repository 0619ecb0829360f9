mod alarms;
mod mail;
mod moving;

"""Tells Kafka's refusals, which no retry cures, from its outages."""

from aiokafka import errors

LOGIN_ERRORS = (
    errors.AuthenticationFailedError,
    errors.AuthenticationMethodNotSupported,
    errors.SaslAuthenticationFailed,
    errors.UnsupportedSaslMechanismError,
)
SIZE_ERRORS = (errors.MessageSizeTooLargeError, errors.RecordListTooLargeError)
_RIGHTS = "`metstream topics` lists the rights that metstream needs"
_REMEDIES: dict[tuple[type[Exception], ...], str] = {
    LOGIN_ERRORS: "check the login",
    SIZE_ERRORS: "raise the topic's max.message.bytes",
    (errors.TopicAuthorizationFailedError, errors.GroupAuthorizationFailedError): _RIGHTS,
    # A producer cannot start without it. Before Kafka 2.8 it needs IdempotentWrite too.
    (errors.ClusterAuthorizationFailedError,): f"this login may Write to no topic, and {_RIGHTS}",
    (errors.InvalidTimestampError,): "check this host's clock",
    (errors.InvalidSessionTimeoutError,): "set session_timeout_s to what the brokers allow",
    (
        errors.IncompatibleBrokerVersion,
        errors.InvalidGroupIdError,
        errors.InvalidRequiredAcksError,
        errors.InvalidTopicError,
        errors.PolicyViolationError,
        errors.UnsupportedCodecError,
        errors.UnsupportedForMessageFormatError,
        errors.UnsupportedVersionError,
    ): "`metstream check` may say more",
}


def refusal_of(error: BaseException | None) -> str | None:
    """The cause and its remedy, if Kafka has refused for good."""
    for kinds, remedy in _REMEDIES.items():
        if isinstance(error, kinds):
            return f"Kafka refuses: {error}; {remedy}"
    return None

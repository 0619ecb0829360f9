# Alerts for all that can cost money or halt the chain. The times suit a chain with the `live` parameters.
# `critical` is costing something now, or will within hours. `warning` can wait for the morning.

groups:
  - name: tenure-processes
    rules:
      # A target that is down has no metrics, so these go by the roles that it last had.
      - alert: TenureProviderDown
        expr: up == 0 and on (job, instance) last_over_time(tenure_role{role="provider"}[7d])
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: The provider does not answer, and misses every interval meanwhile.
          runbook_url: docs/guides/troubleshooting.md#a-process-is-down

      - alert: TenureAgentDown
        expr: up == 0 and on (job, instance) last_over_time(tenure_role{role="agent"}[7d])
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The agent does not answer, so nothing watches its leases.
          runbook_url: docs/guides/troubleshooting.md#a-process-is-down

      - alert: TenureValidatorDown
        expr: up == 0 and on (job, instance) last_over_time(tenure_role{role=~"validator|timekeeper"}[7d])
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The validator or timekeeper does not answer.
          runbook_url: docs/guides/troubleshooting.md#a-process-is-down

      - alert: TenureNodeDown
        expr: |
          up{job=~"tenure.*"} == 0
          unless on (job, instance) last_over_time(tenure_role{role=~"provider|agent|validator|timekeeper"}[7d])
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: The process does not answer.
          runbook_url: docs/guides/troubleshooting.md#a-process-is-down

      - alert: TenureNotReady
        expr: tenure_ready == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The process is not ready. Its /health/ready says why.
          runbook_url: docs/guides/troubleshooting.md#a-process-is-not-ready

      - alert: TenureDiskFilling
        expr: |
          tenure_disk_free_bytes < 2 * 2^30
          or predict_linear(tenure_disk_free_bytes[6h], 86400) < 0 and tenure_disk_free_bytes < 0.2 * tenure_disk_size_bytes
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The node's disk is nearly full, or will be within a day.
          runbook_url: docs/guides/troubleshooting.md#the-disk-is-filling

      - alert: TenureClockWrong
        expr: |
          abs(tenure_clock_offset_seconds) > 2
          or increase(tenure_clock_early_blocks_total[5m]) > 20 unless abs(tenure_clock_offset_seconds) <= 2
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: This machine's clock differs from the chain's.
          runbook_url: docs/guides/troubleshooting.md#the-clock-is-wrong

      - alert: TenureClockStepping
        expr: increase(tenure_clock_steps_total[1h]) > 2
        labels: { severity: warning }
        annotations:
          summary: This machine's clock keeps jumping.
          runbook_url: docs/guides/troubleshooting.md#the-clock-is-wrong

  - name: tenure-chain
    rules:
      - alert: TenureNoPeers
        expr: tenure_chain_peers == 0 and tenure_chain_validators > 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The node has no peers.
          runbook_url: docs/guides/troubleshooting.md#the-node-has-no-peers

      - alert: TenureNoBlocks
        expr: |
          time() - tenure_chain_block_timestamp_seconds{block="best"} > 120
          and on (job, instance) tenure_chain_syncing == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The node has had no new block for minutes.
          runbook_url: docs/guides/troubleshooting.md#there-are-no-new-blocks

      - alert: TenureFinalityStalled
        expr: |
          tenure_chain_height{block="best"} - ignoring (block) tenure_chain_height{block="finalized"} > 32
          and tenure_chain_syncing == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Blocks come, and do not become final.
          runbook_url: docs/guides/troubleshooting.md#blocks-are-not-final

      - alert: TenureFinalityAtRisk
        expr: |
          max by (chain) (tenure_chain_validators_heard) < max by (chain) (tenure_chain_validators)
          and 3 * (max by (chain) (tenure_chain_validators_heard) - 1) <= 2 * max by (chain) (tenure_chain_validators)
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Validators are absent, and finality cannot spare another.
          runbook_url: docs/guides/troubleshooting.md#blocks-are-not-final

      - alert: TenureNoQuorum
        expr: tenure_attestation_timekeepers{state="agreeing"} == 0
        for: 6m
        labels: { severity: critical }
        annotations:
          summary: The node gets no quorum of timekeepers, so no lease can start or settle through it.
          runbook_url: docs/guides/troubleshooting.md#the-timekeepers-give-no-quorum

      - alert: TenureQuorumAtRisk
        expr: |
          max by (chain) (tenure_attestation_timekeepers{state="agreeing"}) == max by (chain) (tenure_attestation_timekeepers{state="needed"})
          < max by (chain) (tenure_attestation_timekeepers{state="trusted"})
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Timekeepers are absent or wrong, and the quorum cannot spare another.
          runbook_url: docs/guides/troubleshooting.md#the-timekeepers-give-no-quorum

  - name: tenure-validator
    rules:
      - alert: TenureValidatorNotInSet
        expr: |
          tenure_authoring_in_set == 0
          and on (job, instance) tenure_role{role="validator"}
          and tenure_chain_syncing == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The node holds no key of a present validator.
          runbook_url: docs/guides/troubleshooting.md#a-validator-does-not-author-or-vote

      - alert: TenureValidatorNotVoting
        expr: tenure_authoring_voting == 0 and tenure_authoring_in_set == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The validator casts no finality votes.
          runbook_url: docs/guides/troubleshooting.md#a-validator-does-not-author-or-vote

      - alert: TenureAuthoringFails
        expr: increase(tenure_authoring_blocks_total{outcome="failed"}[30m]) > 1
        labels: { severity: critical }
        annotations:
          summary: The validator fails to make its blocks.
          runbook_url: docs/guides/troubleshooting.md#a-validator-does-not-author-or-vote

      - alert: TenureValidatorIdle
        expr: |
          increase(tenure_authoring_blocks_total{outcome="sealed"}[3h]) == 0
          and on (job, instance) min_over_time(tenure_authoring_in_set[3h]) == 1
          and on (job, instance) max_over_time(tenure_chain_syncing[3h]) == 0
          and on (job, instance) delta(tenure_chain_height{block="best"}[3h]) > on (job, instance) 20 * tenure_chain_validators
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The validator has made no block in twenty expected turns.
          runbook_url: docs/guides/troubleshooting.md#a-validator-does-not-author-or-vote

      - alert: TenureTimekeeperNotTrusted
        expr: |
          tenure_attestation_keys == 0
          and on (job, instance) tenure_role{role="timekeeper"}
          and tenure_chain_syncing == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The timekeeper holds no key that the chain trusts, so it attests nothing.
          runbook_url: docs/guides/troubleshooting.md#a-timekeeper-does-not-attest

      - alert: TenureTimekeeperRefusing
        expr: |
          rate(tenure_attestation_requests_total{outcome="limited"}[10m])
          > ignoring (outcome) rate(tenure_attestation_requests_total{outcome="signed"}[10m]) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The timekeeper turns away more requests than it signs.
          runbook_url: docs/guides/troubleshooting.md#a-timekeeper-does-not-attest

      - alert: TenureTimekeeperSlow
        expr: rate(tenure_pot_slot_seconds_sum[10m]) / rate(tenure_pot_slot_seconds_count[10m]) > 1.5 * tenure_chain_slot_seconds
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The timekeeper's proofs take half as long again as a slot should.
          runbook_url: docs/guides/troubleshooting.md#a-timekeeper-is-slow

  - name: tenure-sentinel
    rules:
      - alert: TenureSentinelNotNamed
        expr: tenure_sentinel_named == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The chain does not name this sentinel, so it probes nothing.
          runbook_url: docs/guides/troubleshooting.md#a-sentinel-does-not-report

      - alert: TenureSentinelReportsFail
        expr: |
          increase(tenure_sentinel_reports_total{outcome="failed"}[2h])
          > ignoring (outcome) 0.1 * increase(tenure_sentinel_reports_total{outcome="included"}[2h]) > 1.5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over a tenth of the sentinel's reports do not reach the chain.
          runbook_url: docs/guides/troubleshooting.md#a-sentinel-does-not-report

      - alert: TenureSentinelBlind
        expr: |
          sum without (finding) (increase(tenure_sentinel_probes_total{finding!="up"}[2h])) > 5
          and sum without (finding) (increase(tenure_sentinel_probes_total{finding="up"}[2h])) == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The sentinel finds no lease up, which is more likely its own fault.
          runbook_url: docs/guides/troubleshooting.md#a-sentinel-finds-nothing-up

  - name: tenure-provider
    rules:
      - alert: TenureProviderNotSigning
        expr: tenure_provider_signing == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The provider refuses to sign heartbeats.
          runbook_url: docs/guides/troubleshooting.md#a-provider-misses-intervals

      - alert: TenureProviderMissingIntervals
        expr: increase(tenure_provider_intervals_total{outcome="missed"}[10m]) > 2.5
        labels: { severity: critical }
        annotations:
          summary: The provider is missing intervals.
          runbook_url: docs/guides/troubleshooting.md#a-provider-misses-intervals

      - alert: TenureWorkloadDown
        expr: tenure_provider_workloads_down > 0
        for: 3m
        labels: { severity: warning }
        annotations:
          summary: A leased workload is down, and earns nothing.
          runbook_url: docs/guides/troubleshooting.md#a-provider-misses-intervals

      - alert: TenureProviderLowOnXe
        expr: tenure_provider_balance{token="xe"} < ignoring (token) 1.5 * tenure_provider_reserve_xe
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The provider's XE is close to what its leases need for their claims.
          runbook_url: docs/guides/troubleshooting.md#a-provider-is-low-on-funds

      - alert: TenureProviderDeclinesForFunds
        expr: increase(tenure_provider_declines_total{reason="funds"}[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: The provider has declined a lease for lack of funds.
          runbook_url: docs/guides/troubleshooting.md#a-provider-is-low-on-funds

      - alert: TenureClaimOverdue
        expr: tenure_provider_claims_overdue_seconds > 1800
        labels: { severity: critical }
        annotations:
          summary: A claim is half an hour late. After a day its lease is wound up.
          runbook_url: docs/guides/troubleshooting.md#a-claim-or-an-answer-is-late

      - alert: TenureChallengeUnanswered
        expr: tenure_provider_challenge_age_seconds > 600
        labels: { severity: critical }
        annotations:
          summary: A challenge has been open for ten minutes. After a day it takes the stake.
          runbook_url: docs/guides/troubleshooting.md#a-claim-or-an-answer-is-late

      - alert: TenureProviderStepsFail
        expr: increase(tenure_provider_steps_total{outcome="failed"}[30m]) > 5
        labels: { severity: warning }
        annotations:
          summary: The provider's transactions keep failing.
          runbook_url: docs/guides/troubleshooting.md#a-claim-or-an-answer-is-late

      - alert: TenureCertificateExpiring
        expr: tenure_provider_certificate_seconds_left < 12 * 3600 and tenure_provider_draining == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: The provider's certificate is missing or about to expire.
          runbook_url: docs/guides/troubleshooting.md#a-provider-gets-no-leases

      - alert: TenureSurprisesFail
        expr: tenure_provider_surprises_failed >= 2
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Two or more of the provider's last five surprise runs were missed or slow.
          runbook_url: docs/guides/troubleshooting.md#a-providers-surprise-runs-fail

      - alert: TenureOfferClosed
        expr: tenure_provider_offer_open == 0 and tenure_provider_draining == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: The provider has no open offer, though it is not draining.
          runbook_url: docs/guides/troubleshooting.md#a-provider-gets-no-leases

      - alert: TenureDriverFails
        expr: increase(tenure_provider_declines_total{reason="driver"}[1h]) > 2.5
        labels: { severity: warning }
        annotations:
          summary: Workloads keep failing to start.
          runbook_url: docs/guides/troubleshooting.md#a-provider-gets-no-leases

      - alert: TenureReloadFailed
        expr: tenure_provider_reload_failed == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The provider's file was refused, and would stop its next start.
          runbook_url: docs/guides/troubleshooting.md#a-providers-file-is-refused

  - name: tenure-agent
    rules:
      - alert: TenureAgentCutOff
        expr: tenure_agent_endpoints{state="good"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The agent has no RPC endpoint that works.
          runbook_url: docs/guides/troubleshooting.md#the-agent-is-cut-off

      - alert: TenureLeaseUnwatched
        expr: tenure_agent_leases_unwatched > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The agent cannot watch a running lease.
          runbook_url: docs/guides/troubleshooting.md#a-lease-is-not-watched

      - alert: TenureLeaseFailing
        expr: tenure_agent_leases_failing > 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: A lease's {{ $labels.cause }} is failing.
          runbook_url: docs/guides/troubleshooting.md#a-lease-is-failing

      - alert: TenureProviderFault
        expr: increase(tenure_agent_provider_faults_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: A provider has cheated or left.
          runbook_url: docs/guides/troubleshooting.md#a-lease-is-failing

      - alert: TenureLeaseEnding
        expr: tenure_agent_leases_ending > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: A lease is near its {{ $labels.cause }}.
          runbook_url: docs/guides/troubleshooting.md#a-lease-is-about-to-end

      - alert: TenureRenterLowOnFunds
        expr: tenure_agent_funds_low == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: The renter's funds are low.
          runbook_url: docs/guides/troubleshooting.md#a-lease-is-about-to-end

      - alert: TenureAgentTransactionsFail
        expr: increase(tenure_agent_transactions_total{outcome="failed"}[30m]) > 2.5
        labels: { severity: critical }
        annotations:
          summary: The agent's contests or challenges do not reach the chain.
          runbook_url: docs/guides/troubleshooting.md#the-agents-transactions-or-notices-fail

      - alert: TenureNoticesFail
        expr: increase(tenure_agent_notices_total{outcome="failed"}[30m]) > 2.5
        labels: { severity: warning }
        annotations:
          summary: The agent cannot deliver its notices.
          runbook_url: docs/guides/troubleshooting.md#the-agents-transactions-or-notices-fail
